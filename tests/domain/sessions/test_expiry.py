from datetime import date, time

import pytest

from domain.rulebook.expiry import read_expiry, read_first_expiry


@pytest.mark.parametrize(
    ("product", "month", "last"),
    [
        ("ZC", "2007-12", "2007-12-14"),
        ("ZC", "2007-07", "2007-07-13"),  # the 15th is a Sunday
        ("ZS", "2007-01", "2007-01-12"),  # the 15th is a holiday
        ("OZC", "2007-09", "2007-08-24"),  # the last business day is a Friday
        ("OZC", "2007-08", "2007-07-27"),  # a Tuesday: just two business days after
        ("OZC", "2007-05", "2007-04-20"),  # a Monday: only one after the last Friday
        ("OZC", "2011-01", "2010-12-23"),  # that Friday is a holiday
        ("ZB", "2007-09", "2007-09-19"),
        ("ZQ", "2007-06", "2007-06-29"),
        ("YM", "2007-09", "2007-09-20"),
        ("YE", "2007-09", "2007-09-17"),
        ("ZE", "2007-07", "2007-07-05"),
        ("OYM", "2008-03", "2008-03-20"),  # Good Friday
    ],
)
def test_last_trading_days(open_pit, product, month, last):
    market = open_pit().market
    rule = market.products[product].spec.last_trade
    assert str(rule.last_trade_date(date.fromisoformat(f"{month}-01"), market.venue.calendar)) == last


@pytest.mark.parametrize("rule", ["the 31st", "soon", "0 business days before the 15th", "the fifth Friday"])
def test_a_rule_that_some_month_could_not_meet_is_refused(rule):
    with pytest.raises(ValueError, match="a rule such as"):
        read_expiry(rule)


@pytest.mark.parametrize(
    ("rule", "last", "at"),
    [
        ("the last Friday", "2026-11-27", None),
        ("the last Monday at 16:00", "2026-11-30", time(16)),
        ("The last Thursday, 9:30", "2026-11-25", time(9, 30)),  # Thanksgiving
        ("the last Sunday", "2026-11-27", None),
        ("2 business days before the last Friday of the month before", "2026-10-28", None),
        (
            "the last Friday at least 2 business days before the 10th at 12:00:30",
            "2026-11-06",
            time(12, 0, 30),
        ),
        ("at 16:00", "None", time(16)),
    ],
)
def test_the_last_weekday_of_a_month_and_a_time_of_day(open_pit, rule, last, at):
    expiry = read_expiry(rule)
    assert str(expiry.last_trade_date(date(2026, 11, 1), open_pit().market.venue.calendar)) == last
    assert expiry.wall_clock == at
    with pytest.raises(ValueError, match=r"of the month before$"):
        read_first_expiry(rule)


def test_a_time_of_day_must_be_on_the_clock():
    with pytest.raises(ValueError, match="24-hour clock"):
        read_expiry("the last Friday at 25:00")


def test_a_contract_trades_on_its_last_day_and_then_takes_its_orders_and_spreads_with_it(open_pit):
    pit = open_pit("2007-07-13 10:00", ZCZ07="400", ZCN07="390")
    pit.buy("b", 1, "389", time_in_force="gtc")
    pit.list("ZCN07-ZCZ07")
    events = pit.clock("18:00")
    assert events.cancelled == [("b", 1, "expired")]
    assert events.of("contract_expired", "instrument") == ["ZCN07", "ZCN07-ZCZ07"]
    assert pit.buy("c", 1, "389", instrument="ZCN07").refusal == "unknown_instrument"
    assert pit.send("list_contract", instrument="ZCN07").refusal == "too_late"


def test_a_last_day_that_becomes_a_holiday_moves_to_the_day_before(open_pit):
    pit = open_pit("2007-07-12 10:00", ZCN07="390")
    pit.must("add_holiday", date="2007-07-13")
    assert pit.clock("18:00").of("contract_expired", "trade_date") == ["2007-07-12"]
