"""Business days and exchange time. The log holds both tables, so replay never asks a library for them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property, lru_cache

from msgspec import Struct

from domain.times import Timestamp, datetime_of, timestamp_of

DAY = timedelta(days=1)
SATURDAY = 5


class UtcOffset(Struct, frozen=True, array_like=True):
    since: Timestamp
    minutes: int


class Calendar(Struct, frozen=True, kw_only=True, dict=True):
    time_zone: str
    day_end: time
    utc_offsets: tuple[UtcOffset, ...]
    holidays: tuple[date, ...]

    def is_business_day(self, day: date) -> bool:
        place = bisect_left(self.holidays, day)
        return day.weekday() < SATURDAY and self.holidays[place : place + 1] != (day,)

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
        # The first guess may fall on the other side of a daylight-saving change.
        for _ in range(2):
            at = timestamp_of(datetime.combine(day, wall_clock, self._zone(at)))
        return at

    def moment_of(self, trade_date: date, wall_clock: time) -> Timestamp:
        """That time within a trade date, which begins on the evening before."""
        return self.instant(trade_date - DAY if wall_clock >= self.day_end else trade_date, wall_clock)

    def start_of(self, trade_date: date) -> Timestamp:
        return self.end_of(self.business_day_before(trade_date))

    def end_of(self, trade_date: date) -> Timestamp:
        return self.instant(trade_date, self.day_end)

    def trade_date_at(self, at: Timestamp) -> date:
        day = self.local(at).date()
        return day if self.is_business_day(day) and at < self.end_of(day) else self.business_day_after(day)

    def _zone(self, at: Timestamp) -> timezone:
        place = bisect_right(self.utc_offsets, at, key=lambda offset: offset.since)
        return timezone(timedelta(minutes=self.utc_offsets[max(place - 1, 0)].minutes))
