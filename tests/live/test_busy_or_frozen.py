"""A writer that makes progress keeps its place, and one that makes none loses it."""

import select
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from socketserver import ThreadingTCPServer

from domain.exchange import ROUTES
from domain.sessions import timers
from domain.venue.commands import Clock
from infrastructure import snapshots
from infrastructure.postgres.database import Database
from infrastructure.postgres.lock import LEASE
from services.engine.decisions import Decision
from services.engine.heartbeat import Lease
from tests.support.command import PATIENCE, eventually
from tests.support.flow import order
from tests.support.live import LISTING, Running
from tests.support.postgres import cluster, pgbouncer
from tests.support.stored import disconnect_writer, sql

TOO_LONG = LEASE + 1.5
CLOCK = {"type": "clock"}


def record_slowly(market, command, record=ROUTES[Clock]):
    for _ in range(int(TOO_LONG * 10)):
        time.sleep(0.1)
        record(market, command)


def test_a_writer_that_records_events_is_not_evicted_even_through_a_pooler(monkeypatch):
    with cluster() as postgres, pgbouncer(postgres, pool_mode="session") as dsn:
        writer, standby = Running(Database(dsn)), Running(Database(dsn), standby=True)
        try:
            monkeypatch.setitem(ROUTES, Clock, record_slowly)
            assert len(writer.operator.must(CLOCK)) == TOO_LONG * 10
            assert (writer.service.turns, standby.service.turns) == (1, 0)
        finally:
            standby.stop()
            writer.stop()


def test_a_writer_that_is_slow_to_load_its_snapshot_is_not_evicted(start, spawn, database, monkeypatch):
    start().stop()
    standby = []

    def slowly(states):
        standby.append(spawn(database, "--standby"))
        time.sleep(TOO_LONG)
        return snapshots.market_of(states)

    monkeypatch.setattr("services.engine.recovery.market_of", slowly)
    assert start().service.turns == 1
    assert standby[0].logged("silent_writer_evicted") == []


def test_a_writer_has_time_to_publish_the_events_that_it_has_recorded(server, start, monkeypatch):
    monkeypatch.setattr("services.engine.heartbeat.SECONDS_PER_EVENT", PATIENCE)
    standby = start(standby=True)
    server.service.writer.listen(lambda _: time.sleep(TOO_LONG))
    server.operator.must(CLOCK)
    assert (server.health["state"], standby.service.turns) == ("writer", 0)


@contextmanager
def network_to(port, is_cut):
    """Gives a port that leads there. While it is cut, it holds back what is sent."""

    def carry(near, *_):
        with socket.create_connection(("127.0.0.1", port)) as far:
            while data := (end := select.select([near, far], [], [])[0][0]).recv(1 << 16):
                eventually(lambda: not is_cut.is_set())
                (far if end is near else near).sendall(data)

    with ThreadingTCPServer(("127.0.0.1", 0), carry) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        yield relay.server_address[1]
        relay.shutdown()


def test_a_writer_that_is_cut_off_is_evicted_and_comes_back_as_a_standby():
    is_cut = threading.Event()
    with cluster() as postgres, network_to(postgres.port, is_cut) as port:
        writer = Running(Database(postgres.dsn.replace(str(postgres.port), str(port))))
        standby = Running(Database(postgres.dsn), standby=True)
        try:
            is_cut.set()
            assert standby.becomes("writer")
            is_cut.clear()
            assert writer.becomes("standby")
        finally:
            writer.stop()
            standby.stop()


def test_a_rule_that_hangs_loses_its_writer_the_log(server, start, monkeypatch):
    standby, released = start(standby=True), threading.Event()
    monkeypatch.setitem(ROUTES, Clock, lambda *_, record=ROUTES[Clock]: (released.wait(PATIENCE), record(*_)))
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(server.operator.post, CLOCK)
        took_over = standby.becomes("writer")
        released.set()
    assert took_over
    assert reply.result().status_code == 503
    assert server.becomes("standby")
    # The successor is now as easy to replace as any writer.
    names = sql(server.database, "SELECT application_name FROM pg_stat_activity")
    assert [name for (name,) in names if "lease" in name] == []


def test_two_servers_get_through_a_timer_that_looks_frozen(start, monkeypatch):
    """Each starts its clock short of the timer, so each serves for a moment before it is evicted."""
    ring = timers.ring
    monkeypatch.setattr(timers, "ring", lambda market: (time.sleep(TOO_LONG), ring(market)))
    servers = [start(clock="2007-06-12T17:59:57-05:00", standby=standby) for standby in (False, True)]
    ended = "SELECT 1 FROM limitup_log WHERE event->>'trade_date' = '2007-06-13'"
    assert eventually(lambda: sql(servers[0].database, ended))
    assert sum(server.service.turns for server in servers) <= 3


def test_a_lease_stays_longer_until_the_log_gets_past_the_slow_work():
    lease = Lease()
    lease.note_stall(10, "12:00")
    lease.note_log("11:00")
    lease.note_commit([Decision(Clock(at="11:30", sender=""), [])])
    assert lease.seconds == 20
    lease.note_stall(25, "12:00")
    assert lease.seconds == 50
    lease.note_commit([Decision(Clock(at="12:00", sender=""), [])])
    assert lease.seconds == LEASE


def test_a_writer_that_was_only_stopped_asks_for_no_longer_lease(spawn, database):
    writer = spawn(database)
    writer.process.send_signal(signal.SIGSTOP)
    disconnect_writer(database)
    time.sleep(LEASE)
    writer.process.send_signal(signal.SIGCONT)
    assert eventually(lambda: [line["state"] for line in writer.logged("state")].count("writer") == 2)
    assert writer.logged("longer_lease") == []


def test_a_writers_own_delay_is_not_held_against_the_database(start, held_commits, monkeypatch):
    monkeypatch.setattr("services.engine.writing.DATABASE_TIME_LIMIT", 2)
    server = start()
    server.operator.must(LISTING)
    with ThreadPoolExecutor() as pool, held_commits() as is_waiting:
        reply = pool.submit(server.operator.post, order("slow", "buy", 1, "1"))
        assert eventually(is_waiting)
        server._loop.call_soon_threadsafe(time.sleep, 2.5)
        assert server.health["state"] == "writer"
    assert reply.result().status_code == 200
    assert server.service.turns == 1
