"""What crush options deliver, and expiry that waits. OSOMN06 expires on 2006-06-23, and its legs on 07-14."""

import pytest

from tests.domain.clearing.desk import legs, marks

CALL, PUT = "OSOMN06 C64", "OSOMN06 P64"
# 297.5 x 2.2 + 33.5 x 11 - 959 = 64
FIVE_CALLS = [("ZMN06", 55, "297.5"), ("ZLN06", 45, "33.5"), ("ZSN06", -50, "959")]


@pytest.fixture
def crush(desk_on):
    def five_calls_and_two_puts_bought_on(day):
        pit = desk_on(day)
        pit.list_crush()
        pit.list_all(**{PUT: "2", CALL: "2"})
        pit.deal("A", "B", 5, "2")
        pit.deal("C", "B", 2, "2", PUT)
        for name in ("Ann", "Bob"):
            pit.must("appoint_committee_member", name=name)
        return pit

    return five_calls_and_two_puts_bought_on


@pytest.fixture
def pit(crush):
    return crush("2006-06-23")


def delivered(events):
    return [(event["instrument"], legs(event)) for event in events.of("option_exercised")]


def propose(pit, value="65"):
    return pit.must("set_crush_value", instrument="SOMN06", value=value, basis="Cash market", by="Ann")


def sign(pit):
    return pit.must("sign_crush_value", instrument="SOMN06", by="Bob")


def test_a_call_delivers_rounded_meal_and_oil_and_soybeans_that_make_up_the_strike(pit):
    assert delivered(pit.end_day()) == [(CALL, FIVE_CALLS)]
    assert [pit.held(leg)["B"] for leg in ("ZMN06", "ZLN06", "ZSN06")] == [-55, -45, 50]


def test_a_put_is_the_reverse(pit):
    assert delivered(pit.end_day(ZSN06="960")) == [
        (PUT, [("ZMN06", -22, "297.5"), ("ZLN06", -18, "33.5"), ("ZSN06", 20, "959")])
    ]


def test_an_early_exercise_uses_that_days_settlements(crush):
    pit = crush("2006-06-12")
    pit.exercise("A", 1)
    assert delivered(pit.end_day(ZMN06="301.2", ZLN06="33.13")) == [
        (CALL, [("ZMN06", 11, "300"), ("ZLN06", 9, "33.25"), ("ZSN06", -10, "961.75")])
    ]


def test_the_rounded_value_decides_what_is_in_the_money(pit):
    """64.1 is 64, which is neither above the strike nor below it."""
    assert delivered(pit.end_day(ZMN06="297", ZLN06="33.2", ZSN06="954.5")) == []


def test_a_leg_with_no_settlement_uses_the_last_that_it_had(pit):
    pit.quote("q", "64", 1, "64.25", 1, instrument="SOMN06")
    pit.deal("MM", "MM2", 1, "301", "ZMN06")
    assert delivered(pit.end_day(ZMN06=None)) == [(CALL, FIVE_CALLS)]


def test_with_no_value_expiry_waits_says_why_and_keeps_the_positions(pit):
    events = pit.end_day(ZSN06=None)
    assert events.of("system_message", "text") == [
        "The expiry of OSOMN06 is waiting: ZSN06 has no settlement, and the spread had no bid and offer to "
        "take the midpoint of. The Pit Committee must set and sign a value"
    ]
    assert delivered(events) == events.of("series_expired") == []
    assert pit.held(CALL) == {"A": 5, "B": -5}


def test_while_it_waits_nobody_can_trade_give_notice_list_or_set_a_price_alone(pit):
    pit.end_day(ZSN06=None)
    assert pit.buy("b", 1, "2").refusal == "unknown_instrument"
    assert pit.exercise("A", 1).refusal == pit.decline("A", 1).refusal == "too_late"
    assert pit.send("list_contract", instrument="OSOMN06 C70").refusal == "too_late"
    assert (
        pit.send("set_expiry_price", instrument="OSOMN06", price="65", reason="x").refusal == "not_authorised"
    )


@pytest.mark.parametrize("via", ["events", "snapshot"])
def test_it_finishes_at_the_second_signature_on_the_expiry_days_prices(pit, via):
    pit.end_day(ZSN06=None)
    assert delivered(pit.end_day(ZMN06="310", ZLN06="34", ZSN06="1000")) == []
    assert delivered(propose(pit)) == []
    pit.end_day()
    pit.restart(via)
    events = sign(pit)
    assert events.of("crush_valued", "trade_date", "value", "basis") == [("2006-06-23", "65", "committee")]
    assert delivered(events) == [(CALL, FIVE_CALLS)]
    assert marks(events, PUT, "positions_closed_out") == {"C": (2, "-2000"), "B": (-2, "2000")}
    assert events.of("series_expired", "trade_date") == ["2006-06-23"]
    assert marks(pit.end_day(), "ZMN06")["A"] == (55, "68750")


def test_a_first_signature_from_the_expiry_day_still_counts(pit):
    pit.settle(ZSN06=None)
    propose(pit)
    assert pit.end_day().of("expiry_waiting", "series") == ["OSOMN06"]
    assert delivered(sign(pit)) == [(CALL, FIVE_CALLS)]


def test_notices_do_not_wait_and_declines_are_kept(pit):
    pit.exercise("A", 1)
    pit.decline("A", 3)
    assert pit.end_day(ZSN06=None).of("option_exercised", "quantity", "automatic") == [(1, False)]
    pit.end_day()
    propose(pit)
    assert sign(pit).of("option_exercised", "quantity", "automatic") == [(1, True)]


def test_legs_delivered_after_their_own_expiry_are_closed_out_at_their_final_settlements(pit):
    pit.end_day(ZSN06=None)
    pit.end_day(ZMN06="300")
    pit.clock("2006-07-20 10:00")
    pit.restart()
    propose(pit)
    assert delivered(sign(pit)) == [(CALL, FIVE_CALLS)]
    events = pit.end_day()
    closed = [marks(events, leg, "positions_closed_out")["A"] for leg in ("ZMN06", "ZLN06", "ZSN06")]
    assert closed == [(55, "13750"), (45, "-2700"), (-50, "6250")]
    assert pit.market.clearing.holdings == {}


def test_a_series_that_nobody_holds_does_not_wait(pit):
    pit.deal("B", "A", 5, "2")
    pit.deal("B", "C", 2, "2", PUT)
    assert pit.end_day(ZSN06=None).of("series_expired", "series") == ["OSOMN06"]


def test_an_ordinary_option_waits_for_staff_to_give_its_futures_price(desk_on):
    pit = desk_on("2007-06-22")
    pit.list_all(ZCN07="400", **{"OZCN07 P395": "1"})
    pit.deal("A", "B", 2, "1")
    give = {"type": "set_expiry_price", "instrument": "OZCN07", "reason": "From the tape"}
    assert pit.send(give, price="390").refusal == "not_waiting"
    assert pit.end_day(ZCN07=None).of("expiry_waiting", "reason") == ["ZCN07 has no settlement"]
    assert pit.send(give, price="0").refusal == "bad_price"
    assert delivered(pit.send(give, price="390")) == [("OZCN07 P395", [("ZCN07", -2, "395")])]
