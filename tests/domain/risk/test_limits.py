import pytest

from tests.domain.pit import Pit


@pytest.fixture
def pit():
    pit = Pit()
    pit.define("XXH08", tick="1", allocation="time")
    pit.list("XXZ07", "100")
    yield pit
    pit.restart()


def limit(pit, member="A", **limits):
    pit.must("set_risk_limits", member=member, **limits)


def test_the_largest_order_holds_for_orders_amendments_and_quotes(pit):
    limit(pit, largest_order=10)
    limit(pit, "MM", largest_order=10)
    assert pit.buy("b", 11, "99").refusal == "order_too_large"
    assert pit.buy("b", 10, "99").refusal is None
    assert pit.amend("b", quantity=11).refusal == "order_too_large"
    assert pit.quote("q", "98", 1, "102", 11).refusal == "order_too_large"
    assert pit.sell("s", 11, "101").refusal is None


def test_open_orders_count_stops_and_every_instrument_until_they_go(pit):
    limit(pit, open_orders=2)
    pit.buy("stop", 1, stop_price="105")
    pit.buy("march", 1, "99", instrument="XXH08")
    assert pit.buy("third", 1, "99").refusal == "too_many_orders"
    assert pit.amend("march", price="98").refusal is None
    pit.sell("s", 1, "98", instrument="XXH08")
    assert pit.buy("third", 1, "99").refusal is None


def test_a_quote_counts_twice_and_replaces_the_last(pit):
    limit(pit, "MM", open_orders=2, position_limit=5)
    assert pit.quote("q1", "98", 5, "102", 5).refusal is None
    assert pit.quote("q2", "99", 5, "101", 5).refusal is None
    assert pit.quote("q3", "99", 1, "101", 1, instrument="XXH08").refusal == "too_many_orders"


def test_the_position_limit_counts_the_position_and_what_is_working_on_that_side(pit):
    limit(pit, position_limit=10)
    pit.trade("100", 4)
    pit.buy("working", 5, "99", account="another")
    assert pit.buy("b", 2, "99").of("command_rejected", "message") == [
        "A could become long 11 XXZ07 (position +4, working 5, this order 2), and its limit is 10"
    ]
    assert pit.amend("working", quantity=6).refusal is None
    assert pit.sell("s", 15, "101", member="A").refusal == "position_limit"
    assert pit.sell("s", 14, "101", member="A").refusal is None


def test_a_position_carries_overnight_and_a_bust_frees_it(pit):
    limit(pit, position_limit=10)
    pit.trade("100", 6)
    pit.clock("2007-06-13 10:00")
    pit.trade("100", 4)
    assert pit.buy("b", 1, "99").refusal == "position_limit"
    pit.must("decide_error_trade", trade_id=2, outcome="bust", reason="an error")
    assert pit.buy("b", 5, "99").refusal == "position_limit"
    assert pit.buy("b", 4, "99").refusal is None


def test_a_spread_counts_in_each_leg(pit):
    pit.must("settle", instrument="XXH08", price="101")
    pit.clock("2007-06-13 10:00")
    pit.list("XXZ07-XXH08")
    limit(pit, position_limit=10)
    assert pit.trade("-1", 4).trades
    pit.buy("spread", 4, "-2")
    assert pit.buy("b", 3, "99", instrument="XXZ07").refusal == "position_limit"
    assert pit.sell("s", 3, "102", member="A", instrument="XXH08").refusal == "position_limit"
    assert pit.buy("b", 14, "99", instrument="XXH08").refusal is None


def test_a_member_over_a_lowered_limit_may_still_reduce(pit):
    pit.trade("100", 20)
    pit.buy("b", 20, "99")
    limit(pit, position_limit=0, largest_order=10)
    assert pit.amend("b", quantity=15).refusal is None
    assert pit.sell("s", 10, "101", member="A").refusal is None


def test_new_limits_replace_all_the_old_and_survive_registering_again(pit):
    limit(pit, largest_order=1)
    limit(pit, open_orders=1)
    pit.must("register_member", member="A", market_maker=True)
    assert [pit.buy(id, 5, "99").refusal for id in "ab"] == [None, "too_many_orders"]


@pytest.mark.parametrize("faulty", [{"largest_order": 0}, {"position_limit": -1}, {"messages_per_second": 0}])
def test_a_limit_that_makes_no_sense_is_refused(pit, faulty):
    assert pit.send("set_risk_limits", member="A", **faulty).refusal == "bad_quantity"
