"""A server's snapshots hold up nothing, and harm nothing when they fail."""

import asyncio
import os
import signal
import socket

import psycopg
import pytest

from infrastructure.errors import Unavailable
from infrastructure.forking import in_child
from infrastructure.postgres.journal import store_snapshot
from tests.support.command import eventually
from tests.support.flow import SETUP, order
from tests.support.stored import last_seq, sql, store, verified

TAKEN = "SELECT DISTINCT originator_version FROM limitup_snapshots"


@pytest.fixture
def often(monkeypatch):
    monkeypatch.setattr("services.engine.snapshot_schedule.SNAPSHOT_SPAN", 1)
    monkeypatch.setattr("services.engine.snapshot_schedule.SNAPSHOT_BYTES_PER_EVENT", 10**9)


def test_orders_are_answered_while_a_snapshot_waits_to_be_stored(often, server, database):
    table = f"{database.schema}.limitup_snapshots"
    with psycopg.connect(database.dsn) as blocker:
        blocker.execute(f"LOCK TABLE {table} IN SHARE MODE")
        server.operator.must(order("before", "buy", 1, "1"))
        waiting = f"SELECT 1 FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted"
        assert eventually(lambda: sql(database, waiting))
        server.operator.must(order("meanwhile", "buy", 1, "1"))
        assert len(sql(database, waiting)) == 1
    assert eventually(lambda: sql(database, TAKEN) == [(last_seq(database),)])
    assert asyncio.run(verified(database)).snapshots == 1


def test_no_snapshot_is_stored_where_its_events_are_not(database):
    async def misplace():
        await store(database, SETUP)
        async with database.connect() as connection:
            await store_snapshot(connection, last_seq(database) + 1, bytes(32), [])

    with pytest.raises(Unavailable, match="does not hold the event"):
        asyncio.run(misplace())


async def test_a_child_sees_memory_as_it_was_and_changes_none_of_it():
    numbers = [1, 2]
    asyncio.get_running_loop().call_soon(numbers.append, 3)
    assert await in_child(numbers.pop) == 2
    assert numbers == [1, 2, 3]


async def test_a_child_keeps_no_socket_open():
    with socket.socket() as inherited, pytest.raises(ChildProcessError, match="Bad file descriptor"):
        await in_child(lambda: os.fstat(inherited.fileno()))


async def test_a_child_that_is_killed_gives_an_error():
    with pytest.raises(ChildProcessError, match="died"):
        await in_child(lambda: os.kill(os.getpid(), signal.SIGKILL))


async def test_a_child_ends_when_nobody_waits_for_it(tmp_path):
    note = tmp_path / "pid"
    work = asyncio.create_task(in_child(lambda: (note.write_text(str(os.getpid())), signal.pause())))
    assert await asyncio.to_thread(eventually, lambda: note.exists() and note.read_text())
    work.cancel()
    await asyncio.wait([work])
    with pytest.raises(ProcessLookupError):
        os.kill(int(note.read_text()), 0)
