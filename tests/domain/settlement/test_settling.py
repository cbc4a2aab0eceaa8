import pytest


@pytest.fixture
def pit(open_pit):
    return open_pit(ZCZ07="400")


def settled(pit, *fields):
    return pit.clock("18:00").of("contract_settled", *fields or ("price", "basis", "nominal"))[0]


def test_it_is_the_last_minutes_average_by_volume(pit):
    pit.trade("404", 50, at="13:13:59.999")
    pit.trade("401", 3, at="13:14")
    pit.trade("402", 1, at="13:14:59")
    assert settled(pit) == ("401.25", "average", None)


@pytest.mark.parametrize(("prices", "price"), [(["401", "401.25"], "401"), (["398", "398.25"], "398.25")])
def test_a_tie_goes_toward_the_previous_settlement(pit, prices, price):
    for each in prices:
        pit.trade(each, at="13:14:30")
    assert settled(pit, "price") == price


@pytest.mark.parametrize(
    ("last", "order", "result"),
    [
        ("402", None, ("402", "last_trade", None)),
        ("402", ("buy", "403"), ("403", "closing_bid", None)),
        ("402", ("sell", "401"), ("401", "closing_offer", None)),
        (None, None, ("400", "previous", True)),
        (None, ("buy", "401"), ("401", "closing_bid", True)),
    ],
)
def test_failing_that_the_last_trade_or_the_previous_within_the_closing_quotes(pit, last, order, result):
    if last:
        pit.trade(last)
    if order:
        pit.place(order[0], "o", 1, order[1])
    assert settled(pit) == result


def test_staff_override_it_and_the_range_until_the_day_ends(pit):
    pit.trade("402", 3)
    pit.must("settle", instrument="ZCZ07", price="410", at="14:00")
    stated = pit.must("settle", instrument="ZCZ07", price="420", high="420", low="399", at="17:59:59")
    assert stated.of("contract_settled") == []
    assert settled(pit, "price", "basis", "high", "low", "volume") == ("420", "staff", "420", "399", 3)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"price": "420.25"}, "outside_daily_limit"),
        ({"price": "400.1"}, "off_tick"),
        ({}, "bad_settlement"),
        ({"price": "400", "unavailable": True}, "bad_settlement"),
        ({"price": "400", "high": "399", "low": "401"}, "bad_settlement"),
    ],
)
def test_staff_cannot_state_an_impossible_settlement(pit, fields, reason):
    assert pit.send("settle", instrument="ZCZ07", **fields).refusal == reason


def test_after_an_unavailable_settlement_the_limits_stay_where_they_were(pit):
    pit.trade("404")
    pit.must("settle", instrument="ZCZ07", unavailable=True)
    assert pit.clock("19:00").of("contract_settled") == []
    assert pit.sell("s", 1, "420.25").refusal == "outside_daily_limit"


def test_a_calendar_spread_settles_at_its_first_month_less_its_second(pit):
    pit.list("ZCH08", "410")
    pit.list("ZCZ07-ZCH08")
    pit.trade("-11")
    pit.must("settle", instrument="ZCZ07", price="403")
    assert pit.clock("18:00").of("contract_settled", "price") == ["403", "410", "-7"]
