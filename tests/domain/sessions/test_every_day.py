from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import pytest

from domain.times import datetime_of, timestamp_of
from domain.venue.commands import Clock
from infrastructure.codec import encode
from infrastructure.errors import BadInput
from infrastructure.rulebooks.loader import load_rulebook
from tests.domain.pit import Pit

EVERY_DAY = 'business_days = "every day"\nholidays = "N/A"'


@pytest.fixture
def rulebook(tmp_path):
    def write(calendar, terms=""):
        path = tmp_path / "venue.toml"
        path.write_text(f'[calendar]\n{calendar}\n[products.XX]\ntick = "1"\nallocation = "time"\n{terms}')
        return str(path)

    return write


def dates_until(pit, at):
    return pit.clock(at).of("trade_date_began", "trade_date")


def test_saturday_and_sunday_are_trade_dates_with_their_own_settlements(rulebook):
    pit = Pit("2026-11-20 10:00", rulebook(EVERY_DAY))
    pit.list("XXZ26", "100")
    pit.trade("101", at="2026-11-21 10:00")
    pit.trade("102", at="2026-11-22 10:00")
    pit.restart()
    pit.clock("2026-11-23 10:00")
    settled = pit.events.of("contract_settled", "trade_date", "price")
    assert settled == [("2026-11-20", "100"), ("2026-11-21", "101"), ("2026-11-22", "102")]


def test_staff_can_close_a_sunday_and_open_it_again(rulebook):
    pit = Pit("2026-11-20 10:00", rulebook(EVERY_DAY))
    for day in ("2026-11-21", "2026-11-22"):
        pit.must("add_holiday", date=day)
    again = pit.send("add_holiday", date="2026-11-21")
    assert again.of("command_rejected", "message") == ["2026-11-21 is already a holiday"]
    pit.must("remove_holiday", date="2026-11-22")
    assert dates_until(pit, "2026-11-23 10:00") == ["2026-11-22", "2026-11-23"]


def test_open_days_opens_one_weekend_day(rulebook):
    pit = Pit("2026-11-20 10:00", rulebook("open_days = [2026-11-21, 2026-11-28]"))
    assert dates_until(pit, "2026-11-23 10:00") == ["2026-11-21", "2026-11-23"]
    pit.must("add_holiday", date="2026-11-28")
    assert dates_until(pit, "2026-11-30 10:00")[-2:] == ["2026-11-27", "2026-11-30"]


def test_a_calendar_of_weekdays_is_stored_as_it_always_was(rulebook):
    stored = encode(load_rulebook(rulebook("open_days = [2026-11-26]")).calendar)
    assert b"business_days" not in stored
    assert b"open_weekend_days" not in stored


def test_business_days_takes_two_values(rulebook):
    with pytest.raises(BadInput, match=r"calendar\.business_days.*one of weekdays, every day"):
        load_rulebook(rulebook('business_days = "sundays"'))


@pytest.mark.parametrize("saturday", ["2026-03-07", "2026-10-31"])
@pytest.mark.parametrize("day_end", ["00:00", "01:30", "02:00", "02:30", "16:00"])
def test_a_round_the_clock_market_is_open_all_through_a_clock_change(rulebook, saturday, day_end):
    hours = f'schedule = ["{day_end} open", "{day_end} close"]'
    pit = Pit(f"{saturday} 00:00", rulebook(f'{EVERY_DAY}\nday_end = "{day_end}"', hours))
    pit.list("XXZ26", "100")
    began, first = datetime_of(pit.market.now), pit.market.venue.trade_date
    for half_hours in range(100):
        at = timestamp_of(began + timedelta(minutes=30 * half_hours))
        pit.exchange.handle(Clock(at=at, sender="test"))
        assert pit.trade("100").trades
        assert pit.market.venue.trade_date == pit.market.venue.calendar.trade_date_at(at)
    assert pit.market.venue.trade_date >= first + timedelta(2)


def test_a_day_that_ends_in_the_skipped_hour_still_has_its_close(rulebook):
    hours = 'schedule = ["03:00 open", "01:45 close"]'
    pit = Pit("2026-03-07 12:00", rulebook(f'{EVERY_DAY}\nday_end = "02:00"', hours))
    pit.list("XXZ26", "100")
    pit.buy("day", 1, "99")
    assert pit.clock("2026-03-08 01:44").types == ["clock_advanced"]
    assert pit.clock("2026-03-08 01:45").cancelled == [("day", 1, "expired")]
    assert dates_until(pit, "2026-03-08 03:00") == ["2026-03-09"]


@pytest.mark.parametrize(
    "zone", ["America/Chicago", "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"]
)
def test_a_time_is_the_first_moment_at_which_the_clock_has_reached_it(rulebook, zone):
    calendar = load_rulebook(rulebook(f'{EVERY_DAY}\ntime_zone = "{zone}"')).calendar
    changes = [datetime_of(each.since) for each in calendar.utc_offsets if each.since.startswith("2024")]
    assert len(changes) == 2
    for change in changes:
        moments = [change + timedelta(minutes=15 * step) for step in range(-80, 80)]
        shown = [moment.astimezone(ZoneInfo(zone)).replace(tzinfo=UTC) for moment in moments]
        for wall in (shown[0] + timedelta(minutes=15 * step) for step in range(150)):
            first = next(moment for moment, its in zip(moments, shown, strict=True) if its >= wall)
            assert calendar.instant(wall.date(), wall.time()) == timestamp_of(first)
