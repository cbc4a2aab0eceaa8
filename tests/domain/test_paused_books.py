"""A very large auction or cancellation goes in slices, and ends as it would have all at once."""

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST

MOST = 4


@pytest.fixture
def sliced(monkeypatch):
    monkeypatch.setitem(EDITIONS, LATEST, replace(EDITIONS[LATEST], most_in_a_slice=MOST))


def before_the_open(open_pit):
    pit = open_pit("2007-06-12 09:00", ZWZ07="500", ZCZ07="400")
    for n in range(10):
        pit.sell(f"s{n}", 1, str(399 + n % 3))
    pit.buy("b", 10, "401")
    pit.sell("above", 1, "402")
    pit.buy("stop", 1, stop_price="401")
    return pit


def test_an_auction_in_slices_makes_the_trades_that_it_would_have_made_at_once(open_pit, request):
    fields = "trade_id", "buy_id", "sell_id", "price", "first_trade_id", "rule"
    at_once = before_the_open(open_pit).clock("09:31")
    request.getfixturevalue("sliced")
    events = before_the_open(open_pit).clock("09:31")
    assert events.of("trade", *fields) == at_once.of("trade", *fields)
    assert events.of("auction_held", "price", "quantity") == [("401", 10)]
    assert [at[17:21] for at in events.of("trade", "at")] == ["00.0"] * 3 + ["00.5"] * 4 + ["01.0"] * 4
    assert [kind for kind in events.types if kind.startswith("book_")] == ["book_paused", "book_resumed"]
    assert "book_paused" not in at_once.types


def test_other_books_trade_between_slices_and_the_paused_one_takes_only_cancels(open_pit, sliced):
    pit = before_the_open(open_pit)
    pit.clock("09:30:00.100")
    pit.restart()
    assert pit.trade("500", instrument="ZWZ07").trades
    ((reason, message),) = pit.buy("early", 1, "400").of("command_rejected", "reason", "message")
    assert (reason, "ZCZ07 is paused while" in message) == ("market_closed", True)
    assert pit.cancel("s8").cancelled == [("s8", 1, "requested")]
    pit.restart("events")
    events = pit.clock("09:31")
    assert {price for *_, price in events.trades if price != "402"} == {"401"}
    assert (pit.bids, pit.asks) == ([("401", "b", 1, 1)], [])
    assert pit.buy("now", 1, "400").refusal is None


def test_a_halt_ends_an_auction_where_it_stands_and_resuming_holds_another(open_pit, sliced):
    pit = before_the_open(open_pit)
    pit.clock("09:30:00.100")
    pit.must("halt", product="ZC", reason="News")
    assert pit.clock("09:40").trades == []
    events = pit.must("resume", product="ZC", reason="Over")
    events += pit.clock("09:41")
    assert events.of("auction_held", "quantity") == [7]
    assert [buyer for buyer, *_ in events.trades] == ["b"] * 7 + ["stop"]


@pytest.mark.parametrize(
    "hours", [{}, {"schedule": ["09:00 open", "15:00 close"]}], ids=["always open", "by day"]
)
def test_day_orders_expire_in_slices_and_none_can_trade_meanwhile(open_pit, sliced, hours):
    pit = open_pit()
    pit.define("XXZ07", tick="1", allocation="time", **hours)
    pit.sell("stays", 1, "101", time_in_force="gtc")
    for n in range(10):
        pit.sell(f"s{n}", 1, "100")
    first = pit.clock("15:00" if hours else "18:00")
    assert len(first.cancelled) == MOST
    assert pit.buy("b", 1, "100").refusal == "market_closed"
    pit.restart()
    rest = pit.clock("2007-06-13 10:00")
    assert first.cancelled + rest.cancelled == [(f"s{n}", 1, "expired") for n in range(10)]
    assert pit.buy("b", 2, "101").trades == [("b", "stays", 1, "101")]


def test_a_new_limit_cancels_in_slices(open_pit, sliced):
    pit = open_pit()
    pit.must(
        "define_product", product="XX", terms={"tick": "1", "allocation": "time", "circuit_breakers": ["10%"]}
    )
    pit.list("XXZ07", "1000")
    for n in range(10):
        pit.sell(f"s{n}", 1, str(950 + n))
    assert len(pit.must("set_circuit_breaker_base", product="XX", price="100").cancelled) == MOST
    assert pit.buy("b", 1, "1000").refusal == "market_closed"
    assert len(pit.clock("10:01").cancelled) == 10 - MOST
    assert (pit.asks, pit.buy("b", 1, "1000").refusal) == ([], None)


def test_one_slice_is_shared_among_books_and_each_gets_its_turn(open_pit, sliced):
    pit = open_pit(ZCZ07="400", ZCH08="400", ZCK08="400")
    for name in ("ZCZ07", "ZCH08", "ZCK08"):
        for n in range(6):
            pit.sell(f"{name}{n}", 1, "400", instrument=name)
    times = pit.clock("13:16").of("order_cancelled", "at")
    assert len(times) == 18
    assert max(map(times.count, times)) <= MOST * 3 // 2


def test_a_contract_that_expires_while_it_is_paused_leaves_no_timer(open_pit, sliced):
    pit = open_pit()
    pit.must("define_product", product="XX", terms={"tick": "1", "allocation": "time"})
    pit.list("XXZ07", last_trade_date="2007-06-12")
    for n in range(10):
        pit.sell(f"s{n}", 1, "100")
    assert len(pit.clock("18:00").cancelled) == 10
    assert pit.clock("18:01").types == ["clock_advanced"]


def test_a_server_that_is_late_does_one_slice_and_not_each_that_it_missed(open_pit, sliced):
    pit = before_the_open(open_pit)
    pit.clock("09:30:00.100")
    assert [at[17:21] for at in pit.clock("09:30:03.700").of("trade", "at")] == ["03.5"] * MOST
    assert "book_resumed" in pit.clock("09:30:04").types


@pytest.mark.parametrize("restart", [(), ("events",)], ids=["from a snapshot", "from events"])
def test_orders_that_expire_in_the_next_dates_slices_do_not_keep_their_ids(open_pit, sliced, restart):
    pit = open_pit()
    pit.define("XXZ07", tick="1", allocation="time")
    pit.must("register_member", member="A", market_maker=True)
    ids = [f"s{n}" for n in range(10)]
    for name in ids:
        pit.sell(name, 1, "100", member="A")
    pit.must("quote", member="A", id="q", instrument="XXZ07", bid="90", bid_size=1, ask="110", ask_size=1)
    for name in ("stays", "pulled"):
        pit.sell(name, 1, "101", time_in_force="gtc", member="A")
    pit.clock("18:00")
    for name in ("s9", "pulled"):
        pit.must("cancel_order", member="A", id=name)
    pit.restart(*restart)
    pit.clock("18:01")
    assert [pit.sell(name, 1, "100", member="A").refusal for name in [*ids, "q"]] == [None] * 11
    assert {pit.sell(name, 1, "100", member="A").refusal for name in ("stays", "pulled", "s8")} == {
        "duplicate_id"
    }


def test_orders_that_expire_in_slices_keep_their_ids_until_their_date_ends(open_pit, sliced):
    pit = open_pit(ZCZ07="400")
    for n in range(10):
        pit.sell(f"s{n}", 1, "400", member="A")
    pit.clock("13:16")
    pit.define("XXZ07", tick="1", allocation="time")
    assert pit.sell("s9", 1, "100", member="A", instrument="XXZ07").refusal == "duplicate_id"
