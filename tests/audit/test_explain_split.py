import asyncio

import pytest

from infrastructure.postgres.log import read_log
from services.queries.explain.order import explain_order
from services.queries.explain.trade import explain_trade
from services.queries.history.past_book import book_at
from tests.audit.logs import Recorded
from tests.audit.test_explain import told
from tests.audit.test_who_did_what import text_of

TERMS = {
    "top_order_min": 1,
    "top_order_max": 10,
    "lead_market_makers": {"C": "12.5%"},
    "time_share": "40%",
    "leveling": True,
    "self_trades": "prevent",
}


@pytest.fixture(scope="module")
def pit():
    pit = Recorded()
    pit.define("XXZ07", tick="1", allocation="split", **TERMS)
    pit.buy("top", 20, "100")
    pit.sell("early", 4, "100")  # trade 1
    pit.buy("lead", 50, "100", member="C")
    pit.buy("small", 2, "100")
    pit.buy("own", 7, "100", member="B")
    pit.sell("s", 26, "100")  # 2 and 3
    pit.buy("ice", 9, "101", display_quantity=2)
    pit.buy("also", 2, "101", member="MM")
    pit.quote("q", "90", 1, "101", 7, member="MM")  # 4 to 7, a slice at a time
    return pit


@pytest.fixture(scope="module")
def database(pit, new_database):
    return pit.stored_in(new_database())


def test_a_trade_is_told_step_by_step(database):
    told(
        text_of(database, explain_trade, 3),
        "B/s had 26 to trade, and 68 was shown at 100.",
        "Top order, up to 10 less the 4 that it had filled: 6 to A/top.",
        "Lead market maker C, 12.5% of 20 rounded down is 2: 2 to C/lead.",
        "Oldest first, 40% of 18 rounded up is 8: 8 to A/top.",
        "Pro rata, 10 among the 52 still shown, rounded down: 9 to C/lead.",
        "Leveling, with 1 left, one each to the largest that had no pro rata share: 1 to A/top.",
        "In all, C/lead got 11, which is trade 3.",
        "A/top (16, the top order)",
        "One trader's orders could not trade with each other (XX self_trades).",
    )


def test_each_refill_is_shared_afresh(database):
    told(text_of(database, explain_trade, 5), "MM/q had 5 to trade", "fill all that was shown: 2 to A/ice.")
    told(text_of(database, explain_trade, 7), "MM/q had 1 to trade", "A/ice got 1, which is trade 7.")


def test_an_order_is_told_that_it_was_top_and_how_its_latest_fill_was_shared(database):
    told(
        text_of(database, explain_order, "top", "A", None),
        "became the top order to buy",
        "In all, A/top got 15, which is trade 2.",
        "For an earlier fill, see explain trade.",
    )
    incoming = text_of(database, explain_order, "s", "B", None)
    told(incoming, "B/s had 26 to trade", "Leveling")
    assert "In all" not in incoming


def test_no_past_book_shows_an_incoming_order_as_resting(pit, database):
    async def crossed():
        async with read_log(database) as log:
            seqs = [event["seq"] for event in pit.events if event.get("instrument") == "XXZ07"]
            return [seq for seq in seqs if (await book_at(log, "XXZ07", seq)).book.is_crossed]

    assert pit.events.of("order_cancelled", "id") == ["own", "also"]
    assert asyncio.run(crossed()) == []
