"""Reading the log where the limits on work have cut a command short, or an auction into slices."""

from datetime import date

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.matching.events import Trade
from domain.messages import type_of
from infrastructure.postgres.index import Index
from infrastructure.postgres.log import read_log
from services.engine.causes import causes_in
from services.engine.decisions import decisions_in
from services.queries.explain.order import explain_order
from services.queries.explain.trade import explain_trade
from services.queries.history.orders import events_under
from services.queries.history.past_book import book_at
from services.queries.wording.events import words_for
from tests.reports.logs import at, listing, opened, order
from tests.support.stored import seqs_of, store

CORN = "ZCZ07"
SELLERS = [order("B", f"s{n}", "sell", 1, CORN, "400") for n in range(10)]
# A's order in WW waits in a window that ends just as the auction's second slice begins.
SLICED_OPEN = [
    *opened("2007-06-12 09:00", "A", "B", ZCZ07="400"),
    {
        "type": "define_product",
        "product": "WW",
        "terms": {"tick": "1", "allocation": "time", "auction_window": "500 ms"},
    },
    listing("WWZ07"),
    *SELLERS,
    order("A", "b", "buy", 10, CORN, "400"),
    at("2007-06-12 09:30", order("A", "w", "buy", 1, "WWZ07", "5")),
    at("2007-06-12 09:31"),
]


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setitem(EDITIONS, LATEST, replace(EDITIONS[LATEST], most_in_a_slice=4, most_trades=3))


async def test_no_command_is_the_cause_of_an_auctions_later_slices(database):
    await store(database, SLICED_OPEN)
    async with read_log(database) as log:
        waiting = {}
        found = [pair async for each in decisions_in(log, 0, 100) for pair in causes_in(each, waiting)]
        paused = await log.event(*seqs_of(database, "book_paused"))
    assert [cause for event, cause in found if isinstance(event, Trade)] == [None] * 10
    assert (
        words_for(paused, lambda _: "USD")
        == f"{CORN}  works through an auction; it takes only cancels meanwhile"
    )


async def test_a_trade_in_a_later_slice_is_explained_by_its_auction(database):
    between = at("2007-06-12 09:30:00.700", {"type": "cancel_order", "member": "B", "id": "s8"})
    await store(database, [*SLICED_OPEN[:-1], between, SLICED_OPEN[-1]])
    async with read_log(database) as log:
        story = str(await explain_trade(log, 9))
    assert "A/b (member account A) bought from B/s9" in story
    assert "an auction in which 10 traded at 400" in story


async def test_an_order_that_reaches_the_limit_on_trades_is_never_shown_resting(database):
    opening = opened("2007-06-12 10:00", "A", "B", ZCZ07="400")
    await store(database, [*opening, *SELLERS, order("A", "b", "buy", 10, CORN, "400")])
    async with read_log(database) as log:
        past = await book_at(log, CORN, seqs_of(database, "trade")[-1])
        story = await explain_order(log, "b", "A", None)
    assert not past.book.is_crossed
    assert past.incoming.remaining == 7
    assert "as it reached the limit on trades for one order" in str(story)


async def test_an_order_is_not_given_the_expiry_of_the_last_dates_order_with_its_id(database):
    always_open = {"type": "define_product", "product": "WW", "terms": {"tick": "1", "allocation": "time"}}
    sellers = [order("B", f"s{n}", "sell", 1, "WWZ07", "5") for n in range(10)]
    first_day = [*opened("2007-06-12 10:00", "B"), always_open, listing("WWZ07"), *sellers]
    await store(database, [*first_day, at("2007-06-12 18:01", sellers[-1])])
    async with read_log(database) as log:
        (began,), index = seqs_of(database, "trade_date_began"), Index(log, await log.last_seq())
        events = await events_under(index, "B", ["s9"], began, 10)
        old, new = [str(await explain_order(log, "s9", "B", date(2007, 6, day))) for day in (12, 13)]
    assert [type_of(event) for event in events] == ["order_accepted"]
    assert "and nothing is still working" in old
    assert "and 1 is still working" in new
