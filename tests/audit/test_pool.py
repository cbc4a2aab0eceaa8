import asyncio
import json
import os
import signal
import socket
import sys
from pathlib import Path
from tempfile import TemporaryFile

import pytest
from structlog.testing import capture_logs

from infrastructure.errors import BadInput, Unavailable
from services.queries.pool import pool as pool_module
from services.queries.pool.pool import Pool
from services.queries.questions.explanations import ExplainTrade
from tests.audit.probes import Describe, Fail, Spin
from tests.reports.logs import Stored
from tests.support.command import eventually
from tests.support.stored import sql

SERVER = """
import asyncio, sys, tempfile
from infrastructure.postgres.database import Database
from services.queries.pool.pool import Pool
from tests.audit.probes import Spin
asyncio.run(Pool(Database(*sys.argv[1:3])).run(Spin(sys.argv[3]), tempfile.TemporaryFile()))
"""


@pytest.fixture(scope="module")
def stored(played, new_database):
    return played.stored_in(new_database())


@pytest.fixture(autouse=True)
def _workers_can_import_the_probes(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)


@pytest.fixture
async def pool(stored):
    pool = Pool(stored)
    yield pool
    pool.stop()


async def ask(pool, query):
    with TemporaryFile() as file:
        seq = await pool.run(query, file)
        file.seek(0)
        return json.load(file) | {"seq": seq}


def is_gone(pid):
    """One that has ended counts, even if nothing has reaped it yet."""
    try:
        os.kill(pid, 0)
        return Path("/proc/self").exists() and Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z"
    except (ProcessLookupError, FileNotFoundError):
        return True


async def all_end(*pids):
    return await asyncio.to_thread(eventually, lambda: all(map(is_gone, pids)))


async def pids_in(path):
    return map(int, await asyncio.to_thread(eventually, lambda: path.exists() and path.read_text().split()))


async def test_a_worker_keeps_its_connection_but_no_transaction_even_after_bad_input(pool, stored):
    first = await ask(pool, Describe())
    with pytest.raises(BadInput, match="999999"):
        await ask(pool, ExplainTrade(999_999))
    assert await ask(pool, Describe()) == first
    assert first["nice"] > os.nice(0) or first["nice"] == 19
    assert sql(stored, f"SELECT state FROM pg_stat_activity WHERE pid = {first['backend']}") == [("idle",)]


async def test_each_query_reads_the_log_as_it_then_stands(database):
    pool = Pool(database)
    try:
        for member in "AB":
            command = {"type": "register_member", "member": member, "at": "2008-06-02T15:00:00Z"}
            await asyncio.to_thread(Stored(database).run, command)
            [(last,)] = sql(database, "SELECT max(notification_id) FROM limitup_events")
            assert (await ask(pool, Describe()))["seq"] == last
    finally:
        pool.stop()


async def test_a_lost_connection_worker_or_parent_is_replaced_unnoticed(pool, stored):
    first = await ask(pool, Describe())
    sql(stored, f"SELECT pg_terminate_backend({first['backend']}, 60000)")
    second = await ask(pool, Describe())
    assert second["pid"] == first["pid"]
    for lost in (["pid"], ["parent", "pid"]):
        for which in lost:
            os.kill(second[which], signal.SIGKILL)
        assert await all_end(*(second[which] for which in lost))
        second = await ask(pool, Describe())
    assert second["parent"] != first["parent"]


async def test_a_worker_ends_after_a_large_job_a_fault_or_a_long_rest(pool, monkeypatch):
    assert await all_end((await ask(pool, Describe(megabytes=200)))["pid"])
    pid = (await ask(pool, Describe()))["pid"]
    with capture_logs() as logs, pytest.raises(Unavailable, match="Unexpected KeyError"):
        await ask(pool, Fail())
    assert "probes.py" in logs[0]["exception"]
    assert await all_end(pid)
    monkeypatch.setattr(pool_module, "IDLE_SECONDS", 0)
    assert await all_end((await ask(pool, Describe()))["pid"])


@pytest.mark.parametrize("how", ["cancelled", "killed", "stopped"])
async def test_a_busy_worker_takes_its_children_with_it(pool, tmp_path, how):
    job = asyncio.create_task(ask(pool, Spin(str(tmp_path / "pids"))))
    worker, child, _ = await pids_in(tmp_path / "pids")
    {"cancelled": job.cancel, "killed": lambda: os.kill(worker, signal.SIGKILL), "stopped": pool.stop}[how]()
    with pytest.raises(asyncio.CancelledError if how == "cancelled" else Unavailable):
        await job
    assert await all_end(worker, child)


async def test_no_process_keeps_the_servers_sockets(pool):
    ours, theirs = socket.socketpair()
    with ours:
        with theirs:
            theirs.set_inheritable(True)
            await ask(pool, Describe())
        assert ours.recv(1, socket.MSG_DONTWAIT) == b""


async def test_nothing_outlives_a_server_that_is_killed(stored, tmp_path):
    arguments = stored.dsn, stored.schema, tmp_path / "pids"
    server = await asyncio.create_subprocess_exec(sys.executable, "-c", SERVER, *arguments)
    try:
        pids = await pids_in(tmp_path / "pids")
    finally:
        server.kill()
        await server.wait()
    assert await all_end(*pids)
