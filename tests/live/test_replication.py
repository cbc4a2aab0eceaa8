"""With a synchronous replica, whatever has been acknowledged is on the replica."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from infrastructure.postgres.database import Database
from tests.support.command import eventually
from tests.support.flow import order
from tests.support.live import LISTING, Running
from tests.support.postgres import cluster

WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
TRADES = "SELECT count(*) FROM limitup.limitup_events WHERE topic = 'trade'"
SELL = order("s", "sell", 1, "100")


@pytest.fixture
def venue():
    """A bid is resting, and the replica has just been stopped."""
    with cluster(synchronous_standby_names="*") as primary, primary.replica() as replica:
        hosts = f"{primary.address},{replica.address}"
        server = Running(Database(f"postgresql://limitup@{hosts}/postgres?target_session_attrs=read-write"))
        try:
            server.operator.must([*LISTING, order("b", "buy", 1, "100")])
            replica.stop()
            yield server, primary, replica
        finally:
            server.stop()


def sell_while(server, primary, trouble):
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(server.operator.post, SELL, "key")
        primary.wait_until(f"SELECT count(*) = 1 {WAITING}")
        retry = pool.submit(server.operator.post, SELL, "key")
        time.sleep(0.5)  # the retry comes to wait for the first try
        trouble()
    assert retry.result().status_code == 503
    return reply.result()


def trades_in_the_retry(server):
    assert eventually(lambda: server.anyone.status_of("/ready") == 200)
    return [event["type"] for event in server.operator.send(SELL, "key")].count("trade")


def check_nothing_is_served(server, primary):
    """Although the primary has the trade, and the server has begun its next turn."""
    assert primary.sql(TRADES) == "1"
    primary.wait_until(f"SELECT count(*) = 1 {WAITING}")
    assert server.operator.post(SELL, "key").status_code == 503
    assert server.operator.status_of("/v1/events") == server.anyone.status_of("/ready") == 503


def test_a_trade_that_only_the_primary_has_is_not_acknowledged(venue):
    server, primary, replica = venue
    assert sell_while(server, primary, primary.restart).status_code == 503
    check_nothing_is_served(server, primary)
    primary.stop("immediate")
    replica.configure(synchronous_standby_names="")
    replica.start()
    replica.promote()
    assert replica.sql(TRADES) == "0"
    assert trades_in_the_retry(server) == 1
    assert replica.sql(TRADES) == "1"


def test_a_cancelled_wait_is_no_acknowledgement_and_service_resumes_with_the_replica(
    venue, cli, file_of, monkeypatch
):
    server, primary, replica = venue

    def cancel():
        primary.sql(f"SELECT pg_cancel_backend(pid) {WAITING}")

    assert sell_while(server, primary, cancel).status_code == 503
    check_nothing_is_served(server, primary)
    replica.start()
    assert trades_in_the_retry(server) == 1
    replica.wait_until(f"SELECT ({TRADES}) = 1")

    server.stop()
    replica.stop()
    monkeypatch.setattr("infrastructure.postgres.journal.PATIENCE", 2)
    refused = cli("run", file_of([{"type": "clock"}]), server.database)
    assert (refused.code, refused.out) == (3, "")
    assert "Is a synchronous replica down?" in refused.err
