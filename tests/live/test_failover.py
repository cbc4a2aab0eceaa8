"""Whatever dies or freezes, no acknowledged command is lost and none is repeated."""

import asyncio
import itertools
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import pytest

from infrastructure.embedded.folder import DataFolder
from infrastructure.embedded.server import embedded_postgres
from infrastructure.postgres.database import Database
from infrastructure.rulebooks.loader import path_of
from tests.support.command import PATIENCE, eventually
from tests.support.flow import order
from tests.support.live import LISTING, Caller
from tests.support.stored import disconnect_writer, sql, verified

CLIENTS = 4
# More than a socket holds, so that Postgres is left waiting for the rest.
LONG_COMMIT = [{"type": "mass_cancel", "member": "A", "reason": "x" * 2000}] * 500


class Load:
    """Clients that trade without a pause, each trying every server with the same key until one answers."""

    def __init__(self, servers):
        self.replies = {}
        self.stopping = threading.Event()
        self._ports, self._secret = [server.port for server in servers], servers[0].operator.secret
        self._numbers = itertools.count()

    def trade(self):
        callers = [Caller(port, self._secret) for port in self._ports]
        while not self.stopping.is_set():
            number = next(self._numbers)
            self.replies[str(number)] = self._insist(
                callers, order(str(number), ("buy", "sell")[number % 2], 1, "9")
            )
        for caller in callers:
            caller.http.close()

    def _insist(self, callers, command):
        deadline = time.monotonic() + PATIENCE
        for caller in itertools.cycle(callers):
            with suppress(httpx.TransportError):
                if (response := caller.post(command, key=command["id"])).status_code != 503:
                    return response.raise_for_status().json()["events"]
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return None

    def goes_on(self):
        target = len(self.replies) + 50
        return eventually(lambda: len(self.replies) >= target)


@contextmanager
def under_load(*servers):
    """Afterwards, the log must hold exactly what the clients were told."""
    servers[0].operator.must(LISTING)
    load, database = Load(servers), servers[0].database
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(load.trade) for _ in range(CLIENTS)]
        try:
            assert load.goes_on()
            yield load
            assert load.goes_on()
        finally:
            load.stopping.set()
    for client in clients:
        client.result()
    told = sorted(
        (event for reply in load.replies.values() for event in reply), key=lambda event: event["seq"]
    )
    stored = sql(database, "SELECT event FROM limitup_log WHERE seq >= %s ORDER BY seq", told[0]["seq"])
    assert [event for (event,) in stored] == told
    assert sorted(event["id"] for event in told if "id" in event) == sorted(load.replies)
    asyncio.run(verified(database))


def kill_postgres(folder, database):
    """The whole of this test's own server, as a power cut would."""
    backends = [
        pid for (pid,) in sql(database, "SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()")
    ]
    for pid in (int(DataFolder(folder).postmaster()[0]), *backends):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def own_postgres(tmp_path_factory):
    """One that may be killed."""
    folder = tmp_path_factory.mktemp("own")
    with embedded_postgres(folder) as dsn:
        yield folder, dsn


def test_a_standby_takes_over_from_a_writer_that_is_killed(spawn, database):
    writer, standby = spawn(database), spawn(database, "--standby")
    with under_load(writer, standby):
        assert standby.anyone.status_of("/ready") == 503
        assert eventually(lambda: standby.health["seq"] > 50)
        writer.process.kill()


def test_the_embedded_postgres_is_started_again_after_it_is_killed(spawn, own_postgres):
    folder, dsn = own_postgres
    server = spawn(Database(dsn), data=folder)
    with under_load(server):
        kill_postgres(folder, server.database)
    assert server.logged("not_serving")


def test_nothing_is_acknowledged_while_postgres_is_away_and_service_then_resumes(spawn, own_postgres):
    folder, dsn = own_postgres
    server = spawn(Database(dsn, "by_dsn"))
    with under_load(server):
        kill_postgres(folder, server.database)
        assert server.becomes("recovering")
        assert server.operator.post({"type": "clock"}).status_code == 503
        assert server.operator.status_of("/v1/orders") == server.anyone.status_of("/ready") == 503
        with embedded_postgres(folder):
            assert server.becomes("writer")


def test_a_frozen_writer_is_evicted_and_wakes_up_as_a_standby(spawn, database):
    writer, standby = spawn(database), spawn(database, "--standby")
    with under_load(writer, standby):
        writer.process.send_signal(signal.SIGSTOP)
        assert standby.becomes("writer")
        writer.process.send_signal(signal.SIGCONT)
        assert writer.becomes("standby")
    assert standby.logged("silent_writer_evicted")


def test_a_writer_frozen_in_mid_commit_cannot_finish_it(spawn, start, database, held_commits):
    writer = spawn(database)
    writer.operator.must([*LISTING, order("first", "buy", 1, "1")])
    standby = start(standby=True)
    with ThreadPoolExecutor() as pool:
        with held_commits() as is_waiting:
            reply = pool.submit(writer.operator.post, LONG_COMMIT)
            assert eventually(is_waiting)
            writer.process.send_signal(signal.SIGSTOP)
            os.waitpid(writer.process.pid, os.WUNTRACED)
        took_over = standby.becomes("writer")
        writer.process.send_signal(signal.SIGCONT)
    assert took_over
    assert reply.result().status_code == 503
    assert writer.becomes("standby")
    assert [found["id"] for found in standby.operator.items("/v1/orders")] == ["first"]
    asyncio.run(verified(database))


@pytest.mark.parametrize("trouble", ["lost", "hung"])
def test_a_long_commit_fails_when_its_database_does(start, held_commits, monkeypatch, trouble):
    monkeypatch.setattr("services.engine.writing.DATABASE_TIME_LIMIT", 4 if trouble == "hung" else 3600)
    server = start()
    server.operator.must(LISTING)
    with ThreadPoolExecutor() as pool, held_commits() as is_waiting:
        reply = pool.submit(server.operator.post, LONG_COMMIT)
        if trouble == "lost":
            assert eventually(is_waiting)
            disconnect_writer(server.database)
        assert reply.result().status_code == 503
    assert eventually(lambda: server.anyone.status_of("/ready") == 200)
    assert server.operator.events(type="mass_cancelled") == []


def test_a_standby_starts_a_log_only_if_it_is_given_a_rulebook(start):
    waiting = start(standby=True, rulebook=None)
    assert waiting.health == {"state": "standby", "seq": 0}
    start(standby=True, rulebook="pbot")
    assert eventually(lambda: waiting.health["seq"] > 0)


def test_a_standby_with_another_rulebook_says_so_at_once(server, limitup):
    refused = limitup("serve", server.database, "--port=0", "--standby", "--rulebook=cbot")
    assert refused.code == 2
    assert "opened with the rulebook pbot" in refused.err


def test_recovery_does_not_need_the_rulebook_file(start, tmp_path):
    rulebook = tmp_path / "own.toml"
    rulebook.write_text(path_of("pbot").read_text())
    server = start(rulebook=str(rulebook))
    rulebook.unlink()
    disconnect_writer(server.database)
    assert eventually(lambda: server.service.turns == 2)
