"""`DemoInMemory.turns` also checks that the exchange refuses nothing that the traders send."""

from datetime import date
from random import Random

import pytest

from domain.implied.depth import implied_depth
from domain.prices import ONE, text_of
from services.demo.activity import TURNS_BETWEEN_MISTAKES
from services.demo.board import FUTURES, lead_of
from services.demo.participants import MAKERS, TAKERS, VISITOR
from services.demo.traders import Traders
from tests.demo.in_memory import DemoInMemory, of_type

HOUR = 3600
DAY = 24 * HOUR


@pytest.fixture
def demo():
    return DemoInMemory()


def depth(book):
    return [len(list(side.levels())) for side in (book.bids, book.asks)]


def order(demo, book, side, quantity, price):
    fields = {"member": VISITOR, "id": f"v{demo.market.seq}", "instrument": book.instrument}
    return demo.send("place_order", **fields, side=side, quantity=quantity, price=text_of(price))


def decide_the_waiting_trade(demo):
    (trade_id,) = demo.highlights("error_trade")
    (adjusted,) = of_type(demo.send("decide_error_trade", trade_id=int(trade_id)), "trade_adjusted")
    return adjusted.instrument


def test_a_visitor_trades_at_once_or_soon(demo):
    demo.turns(1)
    for name in ("ZCU11", "ZNU11", "SOMQ11", "OZCU11 C700"):
        book = demo.market.books[name]
        assert of_type(order(demo, book, "buy", 1, book.asks.best.price), "trade")
        order(demo, book, "sell", 3, list(book.asks.levels())[1].price)
    demo.turns(40)
    assert demo.market.open_orders(VISITOR) == 0


def test_an_order_that_was_near_is_not_left_behind_and_a_far_one_is(demo):
    traders, corn = Traders(demo.market, Random(1)), demo.market.books["ZCU11"]
    *_, near, _, far = [level.price for level in corn.bids.levels()]
    demo.decide(traders.requote_disturbed())
    order(demo, corn, "buy", 1, near)
    order(demo, corn, "buy", 2, far)
    list(traders.trade_with_visitor())  # they see it, and nothing is sent
    traders.values.steer("ZC", 3, 10)
    for _ in range(30):
        traders.values.walk()
        demo.decide(traders.trade_in(corn))
    assert corn.bids.best.price > near + 2 * ONE
    for _ in range(60):
        demo.decide(traders.trade_with_visitor())
    assert min(depth(corn)) >= 6
    assert [left.price for left in corn.orders(VISITOR)] == [far]


def test_a_swept_book_is_refilled_and_a_wall_causes_no_flood(demo):
    corn = demo.market.books["ZCU11"]
    demo.send("set_credit_line", member=VISITOR, amount=10**10)
    order(demo, corn, "buy", 1_000_000, list(corn.asks.levels())[-1].price)
    assert corn.asks.best is None
    demo.turns(1)
    assert min(depth(corn)) >= 5
    assert len(demo.turns(100)) < 1000


def test_they_sit_out_a_halt_and_kill_switches(demo):
    corn, wheat = demo.market.books["ZCU11"], demo.market.books["ZWU11"]
    demo.send("halt", product="ZC", reason="News")
    for member in (MAKERS[0], *TAKERS[1:]):
        demo.send("suspend_member", member=member, reason="Test")
    traded = {trade.instrument for trade in of_type(demo.turns(100), "trade")}
    assert "ZWU11" in traded
    assert "ZCU11" not in traded
    assert depth(wheat) == [6, 6]

    demo.send("suspend_member", member=MAKERS[1], reason="Test")
    assert demo.turns(20) == []
    demo.send("resume", product="ZC", reason="Over")
    demo.send("reinstate_member", member=MAKERS[0], reason="Over")
    demo.turns(1)
    assert depth(corn) == depth(wheat) == [6, 6]


def test_they_keep_to_bands_risk_limits_and_amendments(demo):
    demo.send("set_dynamic_limit", product="ZC", band="0.25", reason="Tight")
    demo.send("set_risk_limits", member=MAKERS[0], largest_order=10, open_orders=20)
    demo.send("set_risk_limits", member=TAKERS[0], position_limit=5)
    assert "ZCU11" in {trade.instrument for trade in of_type(demo.turns(150), "trade")}
    changes = {
        "ZC": {"tick": "1", "daily_limits": ["2"], "schedule": ["11:00 open", "12:00 close"]},
        "ZN": {"crossing_orders": "refuse"},
        "ZW": {"months": "Z"},
    }
    terms = {"procedure": "self_certification", "summary": "Odd", "effective": "2011-06-28"}
    demo.send("propose_amendment", id="A", changes=changes, **terms)
    demo.send("add_holiday", date="2011-06-28")
    traded = {trade.instrument for trade in of_type(demo.turns(150, after=4 * HOUR), "trade")}
    assert demo.market.now.startswith("2011-06-29T16:00")
    assert {"ZCU11", "ZNU11", "ZWU11"} <= traded


def test_there_is_always_another_mistake_outside_its_range(demo):
    demo.turns(1)
    assert decide_the_waiting_trade(demo) == "ZSQ11"
    demo.send("set_dynamic_limit", product="ZS", band="5", reason="Never again")
    demo.turns(TURNS_BETWEEN_MISTAKES)
    assert demo.highlights("error_trade") == []
    demo.turns(1)
    assert decide_the_waiting_trade(demo) == "ZWU11"


def test_the_market_is_open_and_deep_as_the_months_go_by(demo):
    for _ in range(12):
        demo.turns(10, after=17 * DAY + 5 * HOUR)
        assert decide_the_waiting_trade(demo).startswith("ZS")
        assert [symbol for symbol in FUTURES if min(depth(lead_of(demo.market, symbol))) < 5] == []
        assert {series.product for series in demo.market.series.values()} == {"OZC", "OZL", "OSOM"}
    assert demo.market.venue.trade_date > date(2012, 1, 1)


def test_each_day_has_its_event_contract_and_the_last_one_waits_for_the_visitor(demo):
    friday, monday, tuesday = (f"WX:RAIN-2011-06-{day}" for day in (24, 27, 28))
    assert demo.highlights("instrument")[-2:] == [monday, friday]
    assert demo.market.clearing.holdings[friday].open_interest
    book = demo.market.books[monday]
    assert len(book.day.tape) > 30
    order(demo, book, "buy", 1_000_000, 99 * ONE)
    demo.turns(20)
    events = demo.turns(60, after=DAY)
    assert [event.instrument for event in of_type(events, "final_price_set")] == [friday]
    assert list(demo.market.clearing.awaiting) == [monday]
    assert depth(demo.market.books[tuesday]) == [6, 6]


def test_they_leave_what_has_ended_and_quote_what_is_listed_again(demo):
    demo.send("set_final_price", instrument="WX:RAIN-2011-06-27", price="100", source="Rain")
    demo.send("list_contract", instrument="ZCH12", settlement="700")
    demo.decide((traders := Traders(demo.market, Random(1))).requote_disturbed())
    assert of_type(demo.send("delist_contract", instrument="ZCH12", reason="A slip"), "order_cancelled")
    demo.send("list_contract", instrument="ZCH12", settlement="690")
    demo.decide(traders.requote_disturbed())
    assert depth(demo.market.books["ZCH12"]) == [6, 6]
    assert "WX:RAIN-2011-06-27" not in {trade.instrument for trade in of_type(demo.turns(60), "trade")}


def test_they_find_the_money_for_a_far_higher_margin(demo):
    terms = {"procedure": "self_certification", "summary": "Dear", "effective": "2011-06-28"}
    demo.send("propose_amendment", id="A", changes={"ZC": {"price_scan": "$900000"}}, **terms)
    events = demo.turns(100, after=DAY)
    assert of_type(events, "cash_deposited")
    assert "ZCU11" in {trade.instrument for trade in of_type(events, "trade")}


def test_later_months_of_the_curve_trade_through_implied_orders(demo):
    later = demo.market.books["HAYZ11"]
    assert "HAYZ11" in demo.highlights("instrument")
    assert later.is_empty
    assert {trade.implied_by for trade in later.day.tape} == {"HAYU11-HAYZ11"}
    (offer, _), _ = implied_depth(demo.market, later, "sell")
    assert of_type(order(demo, later, "buy", 1, offer), "spread_filled")
    order(demo, later, "sell", 1, offer + ONE // 10)
    order(demo, later, "sell", 1, 2 * offer)
    demo.turns(60)
    assert [left.price for left in later.orders()] == [2 * offer]
