import pytest

from domain.prices import text_or_none
from infrastructure.input.fields import FieldError
from tests.domain.implied.curve import BEANS, CRUSH, MEAL, NU, OIL, Curve, N, U, fills

BUSTS = {"no_bust_range": "4"}
REPRICES = {"no_adjust_range": "4", "adjustment_level": "4"}


def matched(far, **terms):
    """July trades at its reference, 400. September's is 405."""
    curve = Curve(**terms)
    curve.offer(N, "jul", 2, 400)
    curve.bid(U, "sep", 2, far)
    curve.bid(NU, "spread", 2, 0)
    return curve


def decide(curve, trade_id, **fields):
    events = curve.send("decide_error_trade", trade_id=trade_id, **fields)
    curve.restart()
    return events


def outcomes(events):
    return [kind for kind in events.types if kind not in ("system_message", "bbo")]


@pytest.mark.parametrize("named", [1, 2])
def test_if_either_leg_is_busted_both_are(named):
    curve = matched(415, **BUSTS)
    events = decide(curve, named)
    assert outcomes(events) == ["trade_busted", "trade_busted", "spread_fill_busted"]
    assert events.of("trade_busted", "reference_price", "discretionary") == [("400", None), ("405", None)]
    day = curve.market.books[NU].day
    assert (day.last, day.volume) == (None, 0)
    assert [traded.positions for traded in curve.market.registers.traded.values()] == [{}, {}]
    assert decide(curve, 3 - named).refusal == "already_decided"


def test_legs_that_stand_leave_the_fill_alone():
    assert outcomes(decide(matched(406, **BUSTS), 1)) == ["trade_upheld", "trade_upheld"]


def test_a_repricing_moves_its_own_leg_and_the_fill_follows():
    curve = matched(415, **REPRICES)
    events = decide(curve, 1)
    assert outcomes(events) == ["trade_upheld", "trade_adjusted", "spread_fill_adjusted"]
    (fill,) = events.of("spread_fill_adjusted")
    assert (fill["original_price"], fill["price"]) == ("-15", "-9")
    assert [leg["price"] for leg in fill["legs"]] == ["400", "409"]
    assert text_or_none(curve.market.books[NU].day.last) == "-9"


def test_a_stated_reference_is_for_the_named_leg_alone():
    events = decide(matched(415, **BUSTS), 2, reference_price="414")
    assert events.of("trade_upheld", "reference_price") == ["400", "414"]


def test_staff_need_a_reason_to_uphold_a_match_whose_other_leg_is_out_of_range():
    curve = matched(415, **BUSTS)
    (message,) = decide(curve, 1, outcome="uphold").of("command_rejected", "message")
    assert "trade 2, the other leg, is busted" in message
    events = decide(curve, 1, outcome="uphold", reason="It was meant")
    assert events.of("trade_upheld", "discretionary") == [True, True]


def funded(curve, **amounts):
    curve.must("start_clearing", currency="USD")
    for member in "ABC":
        curve.must("deposit", member=member, amount=amounts.get(member, 10**9), reference=member)
    return curve


@pytest.mark.parametrize(
    ("last", "fees", "spreads"),
    [
        (NU, [("2", "-1"), ("-1", "2")], "4"),
        (N, [("-1", "2"), ("-1", None)], "-1"),
        (U, [(None, "-1"), ("2", "-1")], "-1"),
    ],
)
def test_the_incoming_orders_fee_covers_the_rebates(last, fees, spreads):
    curve = funded(Curve(fee="$2", resting_fee="-$1"))
    orders = {N: ("sell", 400), U: ("buy", 405), NU: ("buy", -5)}
    for name in sorted(orders, key=lambda name: name == last):
        events = curve.order(name, orders[name][0], name, 1, orders[name][1])
    assert (events.of("trade", "buy_fee", "sell_fee"), events.of("spread_filled", "fee")) == (fees, [spreads])


def test_in_a_crush_only_the_incoming_orders_own_product_pays_a_rebate():
    crush = funded(Curve().list_the_crush(fee="$1", resting_fee="-$1"))
    crush.bid(CRUSH, "crush", 1, 55)
    crush.offer(MEAL, "meal", 11, 300)
    crush.bid(BEANS, "beans", 10, 1100)
    fees = crush.offer(OIL, "oil", 9, 45).of("trade", "buy_fee", "sell_fee")
    assert fees == [(None, None), ("-9", "9"), (None, None)]


def test_a_rebate_must_be_covered_twice_over():
    terms = {"tick": "1", "allocation": "time", "implied": True, "fee": "$1.50", "resting_fee": "-$1"}
    with pytest.raises(FieldError, match="twice over"):
        Curve().send("define_product", product="F", terms=terms)


def test_the_funds_check_counts_a_market_order_at_the_implied_price():
    curve = funded(Curve(price_scan="$10"), C=50)
    curve.offer(NU, "spread", 1, 95)
    curve.offer(U, "sep", 1, 405)
    assert curve.bid(N, "market", 1).refusal == "insufficient_funds"  # it would pay 500 for what is worth 400
    curve.amend("spread", price=-4)
    assert fills(curve.bid(N, "nearer", 1)) == [("spread", 1, "-4")]
