from datetime import date, datetime, time, timedelta

import pytest

from domain.times import timestamp_of
from infrastructure.rulebooks.loader import load_rulebook
from tests.domain.pit import CHICAGO, chicago

day = date.fromisoformat


@pytest.fixture(scope="module")
def calendar():
    return load_rulebook("cbot").calendar


@pytest.mark.parametrize(
    ("when", "is_open"),
    [
        pytest.param("2007-06-12", True, id="a Tuesday"),
        pytest.param("2007-06-16", False, id="a Saturday"),
        pytest.param("2007-06-17", False, id="a Sunday"),
        pytest.param("2007-07-04", False, id="Independence Day"),
        pytest.param("2007-04-06", False, id="Good Friday"),
        pytest.param("2010-12-24", False, id="Christmas, observed"),
        pytest.param("2007-10-08", True, id="Columbus Day"),
    ],
)
def test_a_business_day_is_a_weekday_that_is_no_nyse_holiday(calendar, when, is_open):
    assert calendar.is_business_day(day(when)) is is_open


@pytest.mark.parametrize(
    ("earlier", "later"),
    [("2007-06-12", "2007-06-13"), ("2007-06-15", "2007-06-18"), ("2007-05-25", "2007-05-29")],
)
def test_neighbouring_business_days_skip_weekends_and_holidays(calendar, earlier, later):
    assert calendar.business_day_after(day(earlier)) == day(later)
    assert calendar.business_day_before(day(later)) == day(earlier)


def test_counting_back_counts_only_business_days(calendar):
    assert calendar.business_day_before(day("2007-07-08"), 3) == day("2007-07-03")


@pytest.mark.parametrize(
    ("at", "trade_date"),
    [
        ("2007-06-12 00:00", "2007-06-12"),
        ("2007-06-12 17:59:59.999999999", "2007-06-12"),
        ("2007-06-12 18:00", "2007-06-13"),
        ("2007-06-12 23:59", "2007-06-13"),
        ("2007-06-15 18:00", "2007-06-18"),
        ("2007-06-17 12:00", "2007-06-18"),
        ("2007-07-03 18:00", "2007-07-05"),
        ("2007-07-04 10:00", "2007-07-05"),
    ],
)
def test_the_trade_date_changes_at_six_in_the_evening_of_a_business_day(calendar, at, trade_date):
    assert calendar.trade_date_at(chicago(at)) == day(trade_date)


@pytest.mark.parametrize(
    ("trade_date", "utc"),
    [
        ("2007-03-09", "2007-03-10T00:00"),
        ("2007-03-12", "2007-03-12T23:00"),
        ("2006-03-13", "2006-03-14T00:00"),  # until 2007, the clocks changed in April
        ("2007-11-05", "2007-11-06T00:00"),
    ],
)
def test_the_days_end_follows_daylight_saving(calendar, trade_date, utc):
    assert calendar.end_of(day(trade_date)) == f"{utc}:00.000000000Z"


@pytest.mark.parametrize("wall_clock", [time(0), time(3), time(6), time(18, 30)], ids=str)
def test_exchange_time_is_chicago_time_on_every_day(calendar, wall_clock):
    for when in (date(2006, 1, 1) + timedelta(days=days) for days in range(730)):
        moment = datetime.combine(when, wall_clock, CHICAGO)
        assert calendar.instant(when, wall_clock) == timestamp_of(moment)
        assert calendar.local(timestamp_of(moment)).isoformat() == moment.isoformat()
