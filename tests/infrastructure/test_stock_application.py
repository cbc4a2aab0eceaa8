"""An application that knows nothing of Limitup but its mapper."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from eventsourcing.application import Application
from psycopg.conninfo import conninfo_to_dict

from infrastructure.codec import encode
from infrastructure.postgres.gateway_rows import GatewayRows
from services.engine.sequencer import open_sequencer
from tests.support.command import PATIENCE, eventually
from tests.support.flow import INSTRUMENT, SETUP, order
from tests.support.stored import joined, seqs_of, sql, store


class Reader(Application[str]):
    name = "Limitup"


@pytest.fixture
async def events(database):
    orders = [order("b1", "buy", 5, "100"), order("b2", "buy", 3, "100"), order("s", "sell", 6, "100")]
    return await store(database, SETUP + orders)


@pytest.fixture(params=["n", "y"], ids=["events only", "with snapshots"])
def application(request, database, events):
    server = conninfo_to_dict(database.dsn)
    application = Reader(
        env={
            "PERSISTENCE_MODULE": "eventsourcing.postgres",
            "ORIGINATOR_ID_TYPE": "text",
            "MAPPER_TOPIC": "infrastructure.mapper:LogMapper",
            "CREATE_TABLE": "n",
            "IS_SNAPSHOTTING_ENABLED": request.param,
            "POSTGRES_SCHEMA": database.schema,
            "POSTGRES_PASSWORD": "unused",
            **{f"POSTGRES_{key.upper()}": server[key] for key in ("host", "port", "user", "dbname")},
        }
    )
    yield application
    application.close()


def test_a_stock_application_reads_every_event(application, events):
    notifications = application.recorder.select_notifications(start=1, limit=len(events) + 1)
    assert [(n.id, n.state) for n in notifications] == [(event.seq, encode(event)) for event in events]
    assert [application.mapper.to_domain_event(n) for n in notifications] == events


def test_a_stock_application_rebuilds_the_book_at_any_version(application, database):
    def bids(version):
        book = application.repository.get(f"book:{INSTRUMENT}", version=version)
        return [(resting.id, resting.remaining) for resting in book.bids.best.queue]

    first, second, _ = seqs_of(database, "order_accepted")
    assert bids(first) == [("b1", 5)]
    assert bids(second) == [("b1", 5), ("b2", 3)]
    assert bids(None) == [("b2", 2)]


@pytest.mark.parametrize("application", ["n"], indirect=True)
@pytest.mark.parametrize(
    "gateway_rows", [None, GatewayRows("nothing AS (SELECT)", ())], ids=["alone", "with FIX's rows"]
)
def test_a_stock_subscription_wakes_at_each_commit(application, database, events, gateway_rows):
    async def bid(id):
        async with open_sequencer(database) as sequencer:
            sequencer.commit_hook = lambda append: append(gateway_rows)
            return await sequencer.submit(joined(sequencer, [order(id, "buy", 1, "1")]))

    with ThreadPoolExecutor() as pool, application.recorder.subscribe(gt=events[-1].seq) as subscription:
        listening = "SELECT 1 FROM pg_stat_activity WHERE query LIKE 'LISTEN%'"
        assert eventually(lambda: sql(database, listening))
        for id in ("first", "second"):
            (accepted,) = asyncio.run(bid(id))
            assert pool.submit(next, subscription).result(PATIENCE).state == encode(accepted)
