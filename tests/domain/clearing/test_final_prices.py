import pytest

from tests.domain.pit import Pit

STATED = {"tick": "5", "allocation": "time", "final_settlement": "stated", "point_value": "$5"}
EVENT = {"tick": "0.01", "allocation": "time", "kind": "event", "unit": "dollars", "payout": "$1"}


def opened(terms, instrument="T:A", settlement=None):
    pit = Pit("2024-06-11 10:00")
    pit.must("define_product", product="T", terms=terms)
    pit.list(instrument, settlement, last_trade_date="2024-06-12")
    return pit


def final(pit, price, **fields):
    return pit.send(
        "set_final_price", **{"instrument": pit.instrument, "price": price, "source": "An index"} | fields
    )


def paid(events, kind="positions_closed_out"):
    return [{line["member"]: line["variation"] for line in lines} for lines in events.of(kind, "positions")]


def test_positions_wait_for_the_final_price_and_staff_are_reminded_daily():
    pit = opened(STATED)
    pit.trade("90000", 2)
    events = pit.clock("2024-06-17 10:00")
    assert events.of("contract_settled", "trade_date") == ["2024-06-11", "2024-06-12"]
    assert paid(events, "positions_marked") == [{"A": "0", "B": "0"}] * 4
    assert (
        events.of("system_message", "text")
        == ["T:A last traded on 2024-06-12, and its positions wait for set_final_price"] * 3
    )
    assert pit.buy("late", 1, "90000").refusal == "unknown_instrument"
    assert pit.send("list_contract", instrument="T:A").refusal == "already_exists"
    pit.restart()
    assert paid(final(pit, "90123.47")) == []
    assert final(pit, "1").refusal == "already_decided"
    events = pit.clock("2024-06-19 10:00")
    assert paid(events) == [{"A": "1234.7", "B": "-1234.7"}]
    assert events.of("system_message") == []
    assert final(pit, "1").refusal == "already_decided"
    pit.restart()


def test_a_last_trade_with_oneself_moves_nothing_in_the_end():
    pit = opened(STATED)
    pit.trade("90000", 100)
    pit.sell("s", 1, "91000", member="C", at="2024-06-12 17:59")
    assert pit.buy("b", 1, "91000", member="C").trades
    final(pit, "90000", at="2024-06-13 10:00")
    pit.clock("19:00")
    marks = paid(pit.events, "positions_marked") + paid(pit.events)
    assert sum(int(day["A"]) for day in marks) == 0


def test_with_no_positions_nobody_is_reminded_but_the_price_can_be_recorded():
    pit = opened(STATED)
    assert pit.clock("2024-06-14 10:00").of("system_message") == []
    assert final(pit, "7").of("final_price_set", "price") == ["7"]


def test_an_early_price_may_be_beyond_the_limits_and_ends_spreads_and_options_too():
    pit = opened(STATED | {"daily_limits": "50"}, "TU24", "100")
    pit.must(
        "define_product",
        product="OT",
        terms={"tick": "1", "allocation": "time", "kind": "option", "underlying": "T"},
    )
    pit.list("TZ24", "100")
    pit.list("TU24-TZ24")
    pit.buy("spread", 1, "0", time_in_force="gtc")
    pit.list("OTU24 C100")
    pit.trade("3")
    pit.buy("option", 1, "2")
    events = final(pit, "333.3", instrument="TU24")
    assert {*events.cancelled} == {("spread", 1, "expired"), ("option", 1, "expired")}
    assert pit.buy("late", 1, "2").refusal == "unknown_instrument"
    assert pit.send("settle", instrument="TU24", price="100").refusal == "unknown_instrument"
    pit.restart()
    events = pit.clock("19:00")
    assert events.of("option_exercised", "quantity") == [1]
    assert dict(zip(events.of("positions_closed_out", "instrument"), paid(events), strict=True))["TU24"] == {
        "A": "1166.5",
        "B": "-1166.5",
    }
    assert list(pit.market.books) == ["TZ24"]
    pit.restart()


def test_what_waits_in_a_window_cannot_trade_once_the_price_is_known():
    pit = opened(EVENT | {"auction_window": "5 ms"})
    pit.sell("s", 1, "0.5")
    pit.buy("b", 1, "0.5")
    events = final(pit, "1")
    assert (events.trades, events.of("command_rejected", "id")) == ([], ["s", "b"])


def test_a_deep_book_is_emptied_in_slices():
    pit = opened(EVENT)
    for number in range(3_500):
        pit.buy(str(number), 1, "0.1", time_in_force="gtc")
    assert len(final(pit, "1").cancelled) == 3_000
    assert pit.sell("s", 1, "0.1").refusal == "unknown_instrument"
    assert len(pit.clock("10:00:01").cancelled) == 500


def test_only_a_contract_that_waits_for_one_takes_a_final_price():
    pit = opened({"tick": "1", "allocation": "time"})
    assert final(pit, "1").refusal == "bad_settlement"
    assert final(pit, "1", instrument="T:NONE").refusal == "unknown_instrument"


@pytest.mark.parametrize(
    ("terms", "price", "payout", "gain"),
    [
        (EVENT, "0.62", "1", "0.38"),
        (EVENT | {"unit": "cents", "tick": "1"}, "62", "100", "0.38"),
        (EVENT | {"unit": "points", "tick": "1", "payout": "€100"}, "62", "100", "38"),
    ],
)
def test_an_event_contract_pays_exactly_its_payout(terms, price, payout, gain):
    pit = opened(terms)
    assert [pit.buy(edge, 1, edge).refusal for edge in ("0", payout)] == ["bad_price"] * 2
    assert pit.send("list_contract", instrument="T:B", settlement=payout).refusal == "bad_price"
    pit.trade(price)
    assert [final(pit, beyond).refusal for beyond in ("-0.01", f"{payout}.01")] == ["bad_price"] * 2
    final(pit, payout)
    assert paid(pit.clock("19:00")) == [{"A": gain, "B": f"-{gain}"}]


def test_an_event_contract_cannot_reach_its_payout_by_a_stop_a_quote_or_a_repricing():
    pit = opened(EVENT | {"dynamic_limit": "0.5", "no_adjust_range": "0.01", "adjustment_level": "0.01"})
    pit.trade("0.9")
    assert pit.buy("stop", 1, None, stop_price="1").refusal == "bad_price"
    assert pit.quote("q", "0.5", 1, "1", 1).refusal == "bad_price"
    assert (
        pit.send("decide_error_trade", trade_id=1, outcome="adjust", price="1", reason="x").refusal
        == "bad_price"
    )
    pit.buy("stop", 1, None, stop_price="0.95")
    assert pit.trade("0.95").of("stop_triggered", "price") == ["0.99"]


def test_an_event_contract_is_capped_in_a_log_of_the_first_edition_too():
    pit = Pit(edition=1)
    pit.define("TZ07", **EVENT)
    assert pit.sell("s", 1, "1").refusal == "bad_price"
