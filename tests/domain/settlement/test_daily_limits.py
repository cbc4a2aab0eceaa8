import pytest


@pytest.fixture
def pit(open_pit):
    """Corn's limits are 380 and 420. Staff have widened the dynamic limit out of the way."""
    pit = open_pit(ZCZ07="400")
    pit.must("set_dynamic_limit", product="ZC", band="100", reason="Volatility")
    return pit


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_a_day_order_may_be_on_a_limit_and_not_outside_either(pit, side):
    refusals = [pit.place(side, price, 1, price).refusal for price in ("379.75", "380", "420", "420.25")]
    assert refusals == ["outside_daily_limit", None, None, "outside_daily_limit"]


def test_the_refusal_gives_the_working_and_the_rule(pit):
    assert pit.buy("b", 1, "420.25").of("command_rejected", "message") == [
        "Buy at 420.25 is above the daily limit of 420 (previous settlement 400 + 20 cents; Rule 10102.D)"
    ]


def test_a_gtc_order_may_rest_outside_only_on_the_passive_side(pit):
    assert pit.buy("low", 1, "370", time_in_force="gtc").refusal is None
    assert pit.sell("high", 1, "430", time_in_force="gtc").refusal is None
    assert pit.buy("b", 1, "430", time_in_force="gtc").refusal == "outside_daily_limit"
    assert pit.sell("s", 1, "370", time_in_force="gtc").refusal == "outside_daily_limit"


def test_a_gtc_order_outside_trades_only_once_the_limits_reach_it(pit):
    pit.sell("s", 1, "425", time_in_force="gtc")
    assert pit.buy("market", 1).cancelled == [("market", 1, "unfilled")]
    pit.must("settle", instrument="ZCZ07", price="420")
    assert pit.buy("b", 1, at="19:00").trades == [("b", "s", 1, "425")]


def test_new_limits_cancel_a_gtc_order_that_they_leave_outside_on_the_aggressive_side(pit):
    pit.buy("on", 1, "400", time_in_force="gtc")
    pit.buy("beyond", 1, "400.25", time_in_force="gtc")
    pit.sell("passive", 1, "415", time_in_force="gtc")
    pit.must("settle", instrument="ZCZ07", price="380")
    cancelled = pit.clock("18:00").of("order_cancelled", "id", "reason", "rule")
    assert cancelled == [("beyond", "outside_daily_limit", "Rule 10102.D")]


def test_a_market_order_stops_at_the_limit_and_a_plain_stop_rests_there(pit):
    pit.sell("on", 1, "420")
    pit.sell("beyond", 5, "420.25", time_in_force="gtc")
    pit.buy("stop", 2, stop_price="419")
    events = pit.buy("market", 3)
    assert (events.trades, events.cancelled) == ([("market", "on", 1, "420")], [("market", 2, "unfilled")])
    assert pit.bids == [("420", "stop", 2, 2)]


def test_with_no_previous_settlement_there_is_no_limit(open_pit):
    assert open_pit(ZCZ07=None).trade("9000").of("trade", "price") == ["9000"]


@pytest.mark.parametrize("month", ["ZCN07", "XCN07", "ZWN07"])
@pytest.mark.parametrize(("day", "refusal"), [("2007-06-27", "outside_daily_limit"), ("2007-06-28", None)])
def test_the_spot_month_has_no_limit_from_two_business_days_before_it(open_pit, month, day, refusal):
    assert open_pit(f"{day} 10:00", **{month: "400"}).buy("b", 1, "300").refusal == refusal


@pytest.mark.parametrize("follower", ["XCZ08", "OZCZ08 C600"])
def test_a_mini_and_an_option_have_the_futures_current_limit_around_their_own_settlement(open_pit, follower):
    pit = open_pit("2008-06-02 10:00", ZCU08="600", ZCZ08="600", **{follower: "80"})
    assert pit.sell("early", 1, "110.125").refusal == "outside_daily_limit"
    for month in ("ZCU08", "ZCZ08"):
        pit.must("settle", instrument=month, price="630")
    assert pit.sell("on", 1, "125", at="19:00").refusal is None
    assert pit.sell("beyond", 1, "125.125").refusal == "outside_daily_limit"


def test_a_spread_cannot_be_bid_above_what_its_legs_limits_allow(pit):
    pit.list("ZCH08", "410")
    pit.list("ZCZ07-ZCH08")
    pit.must("set_dynamic_limit", product="ZC", band="100", spreads=True, reason="Volatility")
    assert [pit.buy(price, 1, price).refusal for price in ("30", "30.25")] == [None, "outside_daily_limit"]


def test_a_removed_holiday_that_ends_spot_cancels_what_is_outside_the_limits(open_pit):
    pit = open_pit("2013-11-27 10:00", ZCZ13="400")  # two business days before December, with Thanksgiving
    pit.must("set_dynamic_limit", product="ZC", band="100", reason="Volatility")
    assert pit.buy("b", 1, "450").refusal is None
    assert pit.must("remove_holiday", date="2013-11-28").cancelled == [("b", 1, "outside_daily_limit")]
    assert pit.sell("s", 1, "400").trades == []
