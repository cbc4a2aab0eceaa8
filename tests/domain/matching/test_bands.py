import pytest


def test_the_refusal_gives_the_limit_its_working_and_its_rule(open_pit):
    [refusal] = open_pit(ZCZ07="400").buy("b", 1, "405.25").of("command_rejected")
    assert refusal["message"] == (
        "Buy at 405.25 is above the dynamic limit of 405 (reference 400 + 5 cents; Appendix 9B-3)"
    )
    assert (refusal["rule"], refusal["rulebook_version"]) == ("Appendix 9B-3", 3)


def test_the_tick_is_checked_first_then_the_daily_limit_then_the_dynamic(open_pit):
    pit = open_pit(ZCZ07="400")
    refusals = [pit.buy("b", 1, price).refusal for price in ("430.1", "430", "410")]
    assert refusals == ["off_tick", "outside_daily_limit", "outside_dynamic_limit"]


def test_only_the_aggressive_side_is_limited(open_pit):
    pit = open_pit(ZCZ07="400")
    assert [pit.buy("b", 1, "385").refusal, pit.sell("s", 1, "415").refusal] == [None, None]
    assert pit.sell("low", 1, "394.75").refusal == "outside_dynamic_limit"


@pytest.mark.parametrize(
    ("month", "at", "refusal"),
    [
        ("ZCZ07", "09:44:59.999", None),
        ("ZCZ07", "09:45", "outside_dynamic_limit"),
        ("ZCZ07", "19:00", None),
        ("XCZ07", "09:45", None),
    ],
)
def test_the_second_column_applies_from_a_quarter_to_ten_unless_it_is_na(open_pit, month, at, refusal):
    pit = open_pit("2007-06-12 09:31", **{month: "400"})
    pit.buy("early", 1, "390")
    assert pit.buy("b", 1, "410", at=at).refusal == refusal


def test_the_reference_is_the_last_trade_moved_to_a_better_bid_or_offer(open_pit):
    pit = open_pit(ZCZ07="400")
    pit.trade("403")
    assert [pit.buy(price, 1, price).refusal for price in ("408", "413")] == [None, None]
    pit.cancel("408")
    pit.cancel("413")
    pit.sell("s", 1, "399")
    assert pit.buy("b", 1, "404.25").refusal == "outside_dynamic_limit"


def test_in_pre_open_the_reference_is_the_indicative_price(open_pit):
    pit = open_pit("2007-06-12 09:00", ZCZ07="400")
    pit.buy("b", 1, "408")
    pit.sell("s", 1, "402")
    assert [pit.buy(p, 1, p).refusal for p in ("412.25", "412")] == ["outside_dynamic_limit", None]


def test_a_spread_has_its_own_column(open_pit):
    pit = open_pit(ZCZ07="400", ZCH08="410", **{"ZCZ07-ZCH08": None})
    assert [pit.buy(p, 1, p).refusal for p in ("-7.25", "-7.5")] == ["outside_dynamic_limit", None]


def test_a_market_order_trades_up_to_the_band_and_a_plain_stop_rests_at_its_own(open_pit):
    pit = open_pit(ZCZ07="400")
    for price in ("405", "405.25", "411"):
        pit.sell(price, 1, price)
    pit.buy("stop", 3, stop_price="405")
    events = pit.buy("market", 3)
    assert events.trades == [("market", "405", 1, "405"), ("stop", "405.25", 1, "405.25")]
    assert (events.cancelled, pit.bids) == ([("market", 2, "unfilled")], [("410", "stop", 2, 2)])


def test_a_stop_limits_band_is_measured_from_its_stop_price(open_pit):
    pit = open_pit(ZCZ07="400")
    refusals = [pit.buy(price, 1, price, stop_price="410").refusal for price in ("415", "415.25")]
    assert refusals == [None, "outside_dynamic_limit"]


def test_staff_change_a_band_for_the_rest_of_the_trade_date_and_say_so(open_pit):
    pit = open_pit("2007-06-12 09:31", ZCZ07="400")
    assert pit.must("set_dynamic_limit", product="ZC", band="15", reason="Crop report").of(
        "system_message", "text"
    ) == ["The dynamic limit in ZC is 15 for the rest of 2007-06-12: Crop report"]
    assert pit.buy("b", 1, "415", at="10:00").refusal is None
    pit.cancel("b")
    assert pit.buy("c", 1, "415", at="19:00").refusal == "outside_dynamic_limit"
    assert pit.send("set_dynamic_limit", product="ZC", band="0", reason="x").refusal == "bad_price"
