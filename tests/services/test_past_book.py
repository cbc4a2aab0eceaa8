import pytest

from domain.matching.book import book_id
from domain.matching.image import image_of
from infrastructure.codec import encode
from infrastructure.errors import BadInput, Damaged
from infrastructure.postgres import history
from infrastructure.postgres.log import read_log
from infrastructure.snapshots import states_of
from services.engine.recovery import recover
from services.queries.history.past_book import book_at
from tests.support.flow import INSTRUMENT, SETUP, flow, order
from tests.support.stored import edited, last_seq, seqs_of, sql, store, tamper


async def past(database, seq):
    async with read_log(database) as log:
        return await book_at(log, INSTRUMENT, seq)


async def test_the_book_is_never_shown_crossed(database):
    await store(database, flow(150))
    async with read_log(database) as log:
        seqs = range(seqs_of(database, "order_accepted")[0], last_seq(database) + 1)
        books = [await book_at(log, INSTRUMENT, seq) for seq in seqs]
    assert [each.seq for each in books if each.book.is_crossed] == []
    assert any(each.incoming for each in books)


@pytest.mark.parametrize(
    "terms", [{"price": "101"}, {}, {"price": "101", "time_in_force": "ioc"}], ids=["limit", "market", "ioc"]
)
async def test_in_the_middle_of_a_command_the_incoming_order_is_set_apart(database, terms):
    offers = [order("s1", "sell", 2, "100"), order("s2", "sell", 4, "101")]
    await store(database, [*SETUP, *offers, order("b", "buy", 5, **terms)])
    first, second = [await past(database, seq) for seq in seqs_of(database, "trade")]
    assert first.incoming is not None
    assert (first.incoming.id, first.incoming.remaining) == ("b", 3)
    assert [(each.id, each.remaining) for each in first.book.orders()] == [("s2", 4)]
    assert second.incoming is None
    assert [(each.id, each.remaining) for each in second.book.orders()] == [("s2", 1)]


@pytest.mark.parametrize(
    "change",
    [
        "SELECT 'nothing happens'",
        "DELETE FROM limitup_snapshots",
        f"UPDATE limitup_snapshots SET {edited('state', 'buy', 'sell')}",
        "UPDATE limitup_snapshots s SET state = '{}', hash = sha256(e.hash || '{}') "
        "FROM limitup_events e WHERE notification_id = s.originator_version",
    ],
)
async def test_the_past_book_is_the_writers_whatever_becomes_of_the_snapshots(database, monkeypatch, change):
    monkeypatch.setattr(history, "PAGE", 7)
    await store(database, flow(100))
    async with read_log(database) as log:
        market, _ = await recover(log)
    sql(database, change)
    book = (await past(database, market.seq)).book
    assert encode(image_of(book)) == states_of(market)[book_id(INSTRUMENT)]


async def test_there_is_no_book_before_its_listing(database):
    await store(database, SETUP)
    with pytest.raises(BadInput, match="had not been listed"):
        await past(database, seqs_of(database, "contract_listed")[-1] - 1)


async def test_a_book_whose_events_do_not_fit_together_is_named_as_damage(database):
    await store(database, [*SETUP, order("s", "sell", 2, "100"), order("b", "buy", 1, "100")])
    tamper(database, f"DELETE FROM limitup_events WHERE notification_id = {last_seq(database) - 2}")
    sql(database, "DELETE FROM limitup_snapshots")
    with pytest.raises(Damaged, match=f"seq {last_seq(database)} does not fit"):
        await past(database, last_seq(database))
