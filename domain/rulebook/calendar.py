"""Business days and exchange time. The log holds both tables, so replay never asks a library for them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

from msgspec import Struct

from domain.times import BEFORE_ALL, MINUTE, NEVER, Timestamp, datetime_of, shifted, timestamp_of

DAY = timedelta(days=1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SATURDAY = 5

BusinessDays = Literal["weekdays", "every day"]


class UtcOffset(Struct, frozen=True, array_like=True):
    since: Timestamp
    minutes: int


class Calendar(Struct, frozen=True, kw_only=True, dict=True, omit_defaults=True):
    time_zone: str
    day_end: time
    utc_offsets: tuple[UtcOffset, ...]
    holidays: tuple[date, ...]
    business_days: BusinessDays = "weekdays"
    open_weekend_days: tuple[date, ...] = ()

    @property
    def has_weekends_off(self) -> bool:
        return self.business_days == "weekdays"

    def is_business_day(self, day: date) -> bool:
        is_usual = day.weekday() < SATURDAY or not self.has_weekends_off
        return (is_usual or _is_among(self.open_weekend_days, day)) and not _is_among(self.holidays, day)

    def business_day_after(self, day: date) -> date:
        day += DAY
        while not self.is_business_day(day):
            day += DAY
        return day

    def business_day_before(self, day: date, count: int = 1) -> date:
        while count:
            day -= DAY
            count -= self.is_business_day(day)
        return day

    def local(self, at: Timestamp) -> datetime:
        """Exchange time, to the second."""
        return datetime_of(at).astimezone(self._zone(at))

    @cached_property
    def instant(self) -> Callable[[date, time], Timestamp]:
        """Remembered, because every timer asks again for the same few moments of the day."""
        return lru_cache(maxsize=256)(self._instant)

    def _instant(self, day: date, wall_clock: time) -> Timestamp:
        at = timestamp_of(datetime.combine(day, wall_clock, UTC))
        if self.open_weekend_days or not self.has_weekends_off:
            return self._first_reading_of(at)
        # The first guess may fall on the other side of a daylight-saving change.
        for _ in range(2):
            at = timestamp_of(datetime.combine(day, wall_clock, self._zone(at)))
        return at

    def _first_reading_of(self, as_utc: Timestamp) -> Timestamp:
        """When the clock first shows that time, or jumps over it. So local times keep their order.

        That matters where trade dates span the weekend's clock changes. Other calendars keep the old rule,
        which their logs rely on.
        """
        place = bisect_right(self.utc_offsets, as_utc, key=lambda offset: offset.since)
        first, *others = self.utc_offsets[max(place - 2, 0) : place + 1]
        nearby = [UtcOffset(BEFORE_ALL, first.minutes), *others, UtcOffset(NEVER, 0)]
        moments = (
            (max(shifted(as_utc, -offset.minutes * MINUTE), offset.since), following.since)
            for offset, following in pairwise(nearby)
        )
        return next(at for at, until in moments if at < until)

    def moment_of(self, trade_date: date, wall_clock: time) -> Timestamp:
        """That time within a trade date, which begins on the evening before."""
        return self.instant(trade_date - DAY if wall_clock >= self.day_end else trade_date, wall_clock)

    def start_of(self, trade_date: date) -> Timestamp:
        return self.end_of(self.business_day_before(trade_date))

    def end_of(self, trade_date: date) -> Timestamp:
        return self.instant(trade_date, self.day_end)

    def trade_date_at(self, at: Timestamp) -> date:
        day = self.local(at).date()
        while not self.is_business_day(day) or at >= self.end_of(day):
            day = self.business_day_after(day)
        return day

    def _zone(self, at: Timestamp) -> timezone:
        place = bisect_right(self.utc_offsets, at, key=lambda offset: offset.since)
        return timezone(timedelta(minutes=self.utc_offsets[max(place - 1, 0)].minutes))


def _is_among(days: tuple[date, ...], day: date) -> bool:
    place = bisect_left(days, day)
    return days[place : place + 1] == (day,)
