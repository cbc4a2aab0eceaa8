import asyncio

import pytest

from domain import exchange
from domain.matching.commands import PlaceOrder
from domain.times import BEFORE_ALL
from domain.venue.commands import Clock
from infrastructure.codec import encode
from infrastructure.errors import Failure, Unavailable
from infrastructure.postgres.journal import Journal, open_journal
from services.engine import snapshot_schedule
from services.engine.recovery import recover
from services.engine.sequencer import Sequencer, Undecidable, open_sequencer
from tests.support.flow import SETUP, flow, order
from tests.support.stored import disconnect_writer, joined, last_seq, rows, sql, store, verified


def bid(sequencer, id):
    return joined(sequencer, [order(id, "buy", 1, "100")])


def bid_ids(database):
    query = "SELECT event->>'id' FROM limitup_log WHERE type = 'order_accepted' ORDER BY seq"
    return [id for (id,) in sql(database, query)]


def commits(database):
    return sql(database, "SELECT count(DISTINCT xmin::text) FROM limitup_events")[0][0]


def fail_after_recording(monkeypatch, error):
    place_order = exchange.ROUTES[PlaceOrder]

    def faulty(market, command):
        place_order(market, command)
        if command.id == "faulty":
            raise error

    monkeypatch.setitem(exchange.ROUTES, PlaceOrder, faulty)


@pytest.fixture
async def opened(database):
    await store(database, SETUP)
    return database


async def test_a_reply_waits_for_its_commit(opened):
    async with open_sequencer(opened) as sequencer, opened.connect() as blocker:
        async with blocker.transaction():
            await blocker.execute("LOCK limitup_events IN SHARE MODE")
            reply = sequencer.submit(bid(sequencer, "b"))
            while not await blocker.fetchval("SELECT count(*) FROM pg_locks WHERE NOT granted"):
                await asyncio.sleep(0.01)
            assert not reply.done()
        (accepted,) = await reply
        assert rows(opened)[-1][4] == encode(accepted)


async def test_commands_that_arrive_during_a_commit_share_the_next(opened):
    before = commits(opened)
    async with open_sequencer(opened) as sequencer:
        replies = [sequencer.submit(bid(sequencer, "first"))]
        await asyncio.sleep(0)
        replies += [sequencer.submit(bid(sequencer, f"b{number}")) for number in range(50)]
        answers = await asyncio.gather(*replies)
    assert commits(opened) == before + 2
    assert [accepted.id for (accepted,) in answers] == bid_ids(opened)


async def test_batching_changes_no_byte(new_database):
    together, singly = new_database(), new_database()
    async with open_sequencer(together) as sequencer:
        await sequencer.submit(joined(sequencer, flow(100)))
    async with open_sequencer(singly) as sequencer:
        for command in (commands := joined(sequencer, flow(100))):
            await sequencer.submit([command])
    assert (commits(together), commits(singly)) == (1, len(commands))
    assert rows(together) == rows(singly)


async def test_a_failed_commit_gives_out_nothing_and_stops_the_sequencer(opened):
    sql(opened, "ALTER TABLE limitup_events ADD CHECK (position('doomed' IN state) = 0)")
    async with open_sequencer(opened) as sequencer:
        replies = [sequencer.submit(bid(sequencer, id)) for id in ("same batch", "doomed")]
        await asyncio.sleep(0)
        replies.append(sequencer.submit(bid(sequencer, "next batch")))
        outcomes = await asyncio.gather(*replies, return_exceptions=True)
        assert [type(outcome) for outcome in outcomes] == [Unavailable] * 3
        with pytest.raises(Unavailable, match="during a commit"):
            sequencer.submit(bid(sequencer, "later"))
    await store(opened, [order("fresh", "buy", 1, "100")])
    assert bid_ids(opened) == ["fresh"]
    assert (await verified(opened)).events == last_seq(opened)


async def test_a_writer_that_lost_its_connection_gives_out_nothing(opened):
    async with open_sequencer(opened) as sequencer:
        disconnect_writer(opened)
        with pytest.raises(Unavailable, match="during a commit"):
            await sequencer.submit(bid(sequencer, "lost"))
    assert bid_ids(opened) == []


async def test_a_writer_that_lost_its_lock_is_fenced(opened):
    async with open_journal(opened) as journal:
        market, chain = await recover(journal)
        stale = Sequencer(journal, exchange.Exchange(market), chain)
        await journal.connection.execute("SELECT pg_advisory_unlock_all()")
        await store(opened, [order("new", "buy", 1, "100")])
        with pytest.raises(Unavailable, match="Another writer has added"):
            await stale.submit(bid(stale, "stale") + bid(stale, "staler"))
        await stale.close()
    assert bid_ids(opened) == ["new"]
    assert (await verified(opened)).events == last_seq(opened)


@pytest.mark.parametrize(
    ("error", "raised"), [(ZeroDivisionError(), Undecidable), (KeyboardInterrupt(), KeyboardInterrupt)]
)
async def test_a_rule_that_breaks_off_stores_nothing_and_stops_the_sequencer(
    opened, monkeypatch, error, raised
):
    fail_after_recording(monkeypatch, error)
    async with open_sequencer(opened) as sequencer:
        earlier = sequencer.submit(bid(sequencer, "earlier"))
        with pytest.raises(raised):
            sequencer.submit(bid(sequencer, "faulty"))
        with pytest.raises(Failure):
            sequencer.submit(bid(sequencer, "later"))
        assert [event.id for event in await earlier] == ["earlier"]
    assert bid_ids(opened) == ["earlier"]
    assert (await verified(opened)).events == last_seq(opened)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
async def test_a_submission_that_breaks_off_between_commands_leaves_a_sound_log(opened, error):
    def interrupted(sequencer):
        yield from bid(sequencer, "decided")
        raise error

    async with open_sequencer(opened) as sequencer:
        with pytest.raises(error):
            sequencer.submit(interrupted(sequencer))
    await store(opened, [order("fresh", "buy", 1, "100")])
    assert bid_ids(opened) == ["fresh"]
    assert (await verified(opened)).events == last_seq(opened)


async def test_a_caller_that_stops_waiting_does_not_stop_the_commit(opened):
    async with open_sequencer(opened) as sequencer:
        sequencer.submit(bid(sequencer, "abandoned")).cancel()
        await sequencer.submit(bid(sequencer, "awaited"))
    assert bid_ids(opened) == ["abandoned", "awaited"]


@pytest.mark.parametrize(("owner", "step"), [(snapshot_schedule, "states_of"), (Journal, "save_snapshot")])
async def test_a_snapshot_that_fails_costs_no_event(opened, monkeypatch, owner, step):
    monkeypatch.setattr(snapshot_schedule, "SNAPSHOT_SPAN", 1)
    monkeypatch.setattr(owner, step, lambda *_: 1 / 0)
    async with open_sequencer(opened) as sequencer, asyncio.timeout(10):
        await sequencer.submit(bid(sequencer, "first"))
        await sequencer.submit(bid(sequencer, "second"))
    assert bid_ids(opened) == ["first", "second"]


async def test_a_long_commit_is_stored_whole_or_not_at_all(opened, monkeypatch):
    monkeypatch.setattr("infrastructure.postgres.journal.MOST_ROWS", 2)
    sql(opened, "ALTER TABLE limitup_events ADD CHECK (position('doomed' IN state) = 0)")
    before = commits(opened)
    async with open_sequencer(opened) as sequencer:
        await sequencer.submit(joined(sequencer, [order(id, "buy", 1, "1") for id in "abcde"]))
        with pytest.raises(Unavailable):
            await sequencer.submit(joined(sequencer, [order(id, "buy", 1, "1") for id in (*"fgh", "doomed")]))
    assert (bid_ids(opened), commits(opened)) == (list("abcde"), before + 1)


async def test_writers_that_each_die_young_still_come_to_a_snapshot(opened, monkeypatch):
    monkeypatch.setattr(snapshot_schedule, "SNAPSHOT_SPAN", 3)
    monkeypatch.setattr(snapshot_schedule, "SNAPSHOT_BYTES_PER_EVENT", 10**9)
    start = last_seq(opened)
    for id in "abcd":
        async with open_sequencer(opened) as sequencer:
            await sequencer.submit(bid(sequencer, id))
            with pytest.raises(Undecidable):  # after which it leaves no closing snapshot
                sequencer.submit([Clock(at=BEFORE_ALL, sender="")])
    assert sql(opened, "SELECT max(originator_version) FROM limitup_snapshots") == [(start + 3,)]
