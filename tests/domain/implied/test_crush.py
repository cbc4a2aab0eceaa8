"""Worked examples. The crush is meal x 2.2 + oil x 11 - soybeans, in 11, 9 and 10 contracts."""

import pytest

from domain.implied.depth import implied_depth
from domain.prices import price_of
from tests.domain.implied.curve import BEANS, CRUSH, MEAL, OIL, Curve, fills


@pytest.fixture
def crush():
    return Curve().list_the_crush()


def depth(crush, instrument, side):
    return implied_depth(crush.market, crush.market.books[instrument], side)


def test_three_legs_imply_an_offer_rounded_up_and_the_crush_order_gains(crush):
    """300.1 x 2.2 + 45.01 x 11 - 1100 is 55.33, which is offered at 55.5."""
    crush.offer(MEAL, "meal", 30, "300.1")
    crush.offer(OIL, "oil", 30, "45.01")
    crush.bid(BEANS, "beans", 30, "1100")
    assert depth(crush, CRUSH, "sell") == [(price_of("55.5"), 2)]
    assert crush.bid(CRUSH, "low", 1, "55.25", time_in_force="ioc").trades == []
    events = crush.bid(CRUSH, "in", 5, "55.5")
    assert events.trades == [
        ("in", "meal", 22, "300.1"),
        ("in", "oil", 18, "45.01"),
        ("beans", "in", 20, "1100"),
    ]
    assert fills(events) == [("in", 2, "55.33")]


def test_three_legs_imply_a_bid_rounded_down(crush):
    crush.bid(MEAL, "meal", 11, "300.1")
    crush.bid(OIL, "oil", 9, "45.01")
    crush.offer(BEANS, "beans", 10, "1100")
    assert crush.offer(CRUSH, "high", 1, "55.5", time_in_force="ioc").trades == []
    assert fills(crush.offer(CRUSH, "in", 1, "55.25")) == [("in", 1, "55.33")]


@pytest.mark.parametrize(
    ("leg", "side", "price", "fill"),
    [
        (MEAL, "sell", "300.2", "55.44"),  # (55.5 + 1100 - 495) / 2.2 is 300.227, and a bid rounds down
        (OIL, "sell", "45.04", "55.44"),  # (55.5 + 1100 - 660) / 11 is 45.045
        (BEANS, "buy", "1099.5", "55.5"),  # 660 + 495 - 55.5
    ],
)
def test_a_resting_crush_bid_implies_a_hidden_order_in_each_leg(crush, leg, side, price, fill):
    crush.bid(CRUSH, "crush", 1, "55.5")
    for name, its_side, its_price in ((MEAL, "sell", 300), (OIL, "sell", 45), (BEANS, "buy", 1100)):
        if name != leg:
            crush.order(name, its_side, name, 50, its_price)
    assert depth(crush, leg, "buy") == depth(crush, leg, "sell") == []
    events = crush.order(leg, side, "in", 15, time_in_force="ioc")
    assert (leg, price) in events.of("trade", "instrument", "price")
    assert fills(events) == [("crush", 1, fill)]
    assert events.cancelled == [("in", {MEAL: 4, OIL: 6, BEANS: 5}[leg], "unfilled")]


def test_an_implied_offer_in_soybeans_rounds_up(crush):
    """660.22 + 495 - 55.5 is 1099.72."""
    crush.bid(CRUSH, "crush", 1, "55.5")
    crush.offer(MEAL, "meal", 11, "300.1")
    crush.offer(OIL, "oil", 9, 45)
    events = crush.bid(BEANS, "in", 10, 1101)
    assert (events.trades[-1], fills(events)) == (("in", "crush", 10, "1099.75"), [("crush", 1, "55.47")])


def test_small_orders_trade_once_they_add_up_to_a_whole_multiple(crush):
    crush.bid(CRUSH, "crush", 1, 55)
    crush.offer(OIL, "oil", 9, 45)
    crush.bid(BEANS, "beans", 10, 1100)
    assert crush.offer(MEAL, "five", 5, 300).trades == []
    events = crush.offer(MEAL, "seven", 7, 300)
    assert [(sell, size) for _, sell, size, _ in events.trades[:2]] == [("five", 5), ("seven", 6)]
    assert events.of("spread_filled", "trade_ids") == [[1, 2, 3, 4]]
    assert crush.send("decide_error_trade", trade_id=2, outcome="bust", reason="r").of(
        "trade_busted", "trade_id"
    ) == [1, 2, 3, 4]
    crush.restart()


def test_a_cancel_can_uncover_a_price_that_has_a_whole_multiple(crush):
    crush.offer(MEAL, "small", 1, "299.9")
    crush.offer(MEAL, "meal", 11, 300)
    crush.offer(OIL, "oil", 9, 45)
    crush.bid(BEANS, "beans", 10, 1100)
    assert crush.bid(CRUSH, "crush", 1, 55).trades == []
    assert fills(crush.cancel("small")) == [("crush", 1, "55")]


def test_fok_in_a_leg_needs_whole_multiples(crush):
    crush.bid(CRUSH, "crush", 5, 55)
    crush.offer(OIL, "oil", 90, 45)
    crush.bid(BEANS, "beans", 100, 1100)
    assert crush.offer(MEAL, "odd", 23, 300, time_in_force="fok").cancelled == [("odd", 23, "unfilled")]
    assert fills(crush.offer(MEAL, "even", 22, 300, time_in_force="fok")) == [("crush", 2, "55")]


def test_a_halt_in_one_leg_stops_it_and_the_resume_trades_what_crossed(crush):
    crush.offer(OIL, "oil", 9, 45)
    crush.bid(BEANS, "beans", 10, 1100)
    crush.bid(CRUSH, "crush", 1, 55)
    crush.must("halt", product="L", reason="r")
    assert crush.offer(MEAL, "meal", 11, 300).trades == []
    assert fills(crush.must("resume", product="L", reason="r")) == [("crush", 1, "55")]
