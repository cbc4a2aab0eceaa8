"""A read-only server on a real streaming replica, with a role that may only SELECT."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import psycopg
import pytest

from infrastructure.postgres.database import Database
from tests.live.test_feeds import ending_of
from tests.support.command import eventually
from tests.support.flow import order
from tests.support.live import LISTING, Caller, Running, seq_of, until
from tests.support.postgres import cluster

READER = (
    "CREATE ROLE reader LOGIN; GRANT USAGE ON SCHEMA limitup TO reader; "
    "GRANT SELECT ON ALL TABLES IN SCHEMA limitup TO reader"
)


@pytest.fixture
def venue():
    """The reader is told of both hosts, and prefers the replica."""
    with cluster() as primary, ExitStack() as stack:
        writer = Running(Database(primary.dsn))
        stack.callback(writer.stop)
        writer.operator.must(LISTING)
        primary.sql(READER)
        replica = stack.enter_context(primary.replica(max_standby_streaming_delay=0))
        hosts = f"{primary.address},{replica.address}"
        dsn = f"postgresql://reader@{hosts}/postgres?target_session_attrs=prefer-standby"
        reader = Running(Database(dsn), read_only=True)
        stack.callback(reader.stop)
        caller = Caller(reader.port, writer.operator.secret)
        stack.callback(caller.http.close)
        yield SimpleNamespace(primary=primary, replica=replica, writer=writer, reader=reader, caller=caller)


def bid(server, id):
    return seq_of(server.operator.post(order(id, "buy", 1, "100")))


def ids(caller, seq):
    return [found["id"] for found in caller.items("/v1/orders", min_seq=seq)]


def test_a_replica_that_lags_says_so_and_is_waited_for(venue, monkeypatch):
    writer, caller = venue.writer, venue.caller
    first = bid(writer, "a")
    assert ids(caller, first) == ["a"]
    venue.replica.sql("SELECT pg_wal_replay_pause()")
    venue.replica.wait_until("SELECT pg_get_wal_replay_pause_state() = 'paused'")
    second = bid(writer, "b")
    assert (ids(caller, 0), seq_of(caller.http.get("/v1/events"))) == (["a"], first)
    with monkeypatch.context() as patch:
        patch.setattr("services.engine.source.LONGEST_WAIT", 0.1)
        assert caller.status_of("/v1/orders", min_seq=second) == 503
        with caller.feed(f"private?after={second}") as feed:
            assert ending_of(feed) == (4503, "not_serving")
    with ThreadPoolExecutor() as pool, caller.feed(f"private?after={second}") as feed:
        answer = pool.submit(ids, caller, second)
        venue.replica.sql("SELECT pg_wal_replay_resume()")
        assert answer.result() == ["a", "b"]
        assert until(feed, "snapshot")[0]["seq"] == second
        third = seq_of(writer.operator.post(order("s", "sell", 1, "100")))
        assert until(feed, "trade")[-1]["seq"] == third
    assert caller.status_of("/v1/audit/explain/trade", trade_id=1, min_seq=third) == 200
    assert caller.status_of("/v1/reports/audit-trail") == 200
    assert caller.get("/v1/audit/verify")["type"] == "verified"
    assert venue.primary.sql("SELECT count(*) FROM pg_stat_activity WHERE usename = 'reader'") == "0"


def test_it_outlives_conflicts_the_loss_of_its_host_and_a_promotion(venue):
    writer, caller, replica = venue.writer, venue.caller, venue.replica
    # Replaying this lock cancels, or holds up, whatever reads the table on the replica.
    with psycopg.connect(venue.primary.dsn) as connection:
        connection.execute("LOCK TABLE limitup.limitup_events; SELECT pg_switch_wal()")
        replica.wait_until("SELECT count(*) > 0 FROM pg_locks WHERE NOT granted")
    assert ids(caller, bid(writer, "a")) == ["a"]

    with caller.feed("public") as feed:
        until(feed, "snapshot")
        replica.stop("immediate")
        assert ending_of(feed) == (4503, "not_serving")
    assert eventually(lambda: caller.status_of("/ready") == 200)
    assert ids(caller, bid(writer, "b")) == ["a", "b"]  # from the primary
    assert caller.status_of("/v1/reports/daily") == 200

    replica.start()
    replica.wait_until(f"SELECT max(notification_id) = {writer.health['seq']} FROM limitup.limitup_events")
    venue.primary.stop("immediate")
    writer.stop()
    assert eventually(lambda: str(replica.port) in venue.reader.service.database.dsn)
    assert eventually(lambda: caller.status_of("/ready") == 200)
    with caller.feed("private") as feed:
        until(feed, "snapshot")
        replica.promote()
        successor = Running(Database(replica.dsn))
        try:
            assert ids(caller, bid(successor, "c")) == ["a", "b", "c"]
            assert until(feed, "order_accepted")[-1]["id"] == "c"
        finally:
            successor.stop()
