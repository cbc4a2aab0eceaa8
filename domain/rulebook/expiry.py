"""The rule that gives a contract month its last trading day, and perhaps the time at which it stops."""

import re
from datetime import date, time, timedelta
from typing import NamedTuple

from domain.rulebook.amounts import read_wall_clock
from domain.rulebook.calendar import DAY, SATURDAY, WEEKDAYS, Calendar

_ORDINALS = ("first", "second", "third", "fourth")
_EXAMPLES = (
    "a rule such as: 1 business day before the 15th; the third Friday; the last business day; or "
    "the last Friday at least 2 business days before the last business day of the month before"
)
_WITH_TIME = re.compile(r"(?:(?P<day>.+?),? )??(?:at )?(?P<time>\d+:[\d:]+)", re.ASCII)


def _grammar(weekdays: tuple[str, ...], last: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(
        rf"(?:(?:the last (?P<weekday>{'|'.join(weekdays)}) at least )?"
        r"(?P<days>[1-9]\d?) business days? before )?"
        rf"the (?:(?P<day>[1-9]|1\d|2[0-8])(?:st|nd|rd|th)|last (?P<last>{'|'.join(last)})|"
        rf"(?P<ordinal>{'|'.join(_ORDINALS)}) (?P<counted>business day|{'|'.join(weekdays)}))"
        r"(?P<month_before> of the month before)?",
        re.ASCII,
    )


_RULE = _grammar(WEEKDAYS, ("business day", *WEEKDAYS))
_FIRST_RULE = _grammar(WEEKDAYS[:SATURDAY], ("business day",))


class LastDay(NamedTuple):
    """Start from a day of the month, count business days back, and perhaps go on back to a weekday."""

    day: int | None
    ordinal: int | None  # with neither this nor `day`, the start is the month's last of what is counted
    counted_weekday: int | None  # None counts business days
    month_before: bool
    days_back: int
    back_to_weekday: int | None

    def of(self, month: date, calendar: Calendar) -> date:
        day = self._start((month - DAY).replace(day=1) if self.month_before else month, calendar)
        if self.back_to_weekday is None:
            day = calendar.business_day_before(day, self.days_back)
        else:
            day = _back_to(self.back_to_weekday, calendar.business_day_before(day, self.days_back - 1) - DAY)
        return calendar.business_day_before(day + DAY)

    def _start(self, month: date, calendar: Calendar) -> date:
        if self.day is not None:
            return month.replace(day=self.day)
        if self.ordinal is None:
            following = (month + 31 * DAY).replace(day=1)
            if self.counted_weekday is None:
                return calendar.business_day_before(following)
            return _back_to(self.counted_weekday, following - DAY)
        if self.counted_weekday is not None:
            return month + timedelta((self.counted_weekday - month.weekday()) % 7 + 7 * (self.ordinal - 1))
        day = month - DAY
        for _ in range(self.ordinal):
            day = calendar.business_day_after(day)
        return day


class Expiry(NamedTuple):
    day: LastDay | None  # with none, each listing gives its own
    wall_clock: time | None = None  # with none, a contract trades until its last day's close

    def last_trade_date(self, month: date, calendar: Calendar) -> date | None:
        return self.day.of(month, calendar) if self.day else None


def read_expiry(written: str) -> Expiry:
    """A rule for the day, a time of day, or the rule and then the time."""
    timed = _WITH_TIME.fullmatch(written.lower())
    wall_clock = read_wall_clock(timed["time"]) if timed else None
    if timed and not timed["day"]:
        return Expiry(None, wall_clock)
    if not (match := _RULE.fullmatch(timed["day"] if timed else written.lower())):
        raise ValueError(f"{_EXAMPLES}. A time may follow: the last Friday at 16:00")
    return Expiry(_last_day(match), wall_clock)


def read_first_expiry(written: str) -> Expiry:
    """As edition 1 of the engine read it, whose refusals are in stored logs."""
    if not (match := _FIRST_RULE.fullmatch(written.lower())):
        raise ValueError(_EXAMPLES)
    return Expiry(_last_day(match))


def _last_day(match: re.Match[str]) -> LastDay:
    counted = match["counted"] or match["last"]
    return LastDay(
        day=int(match["day"]) if match["day"] else None,
        ordinal=_ORDINALS.index(match["ordinal"]) + 1 if match["ordinal"] else None,
        counted_weekday=WEEKDAYS.index(counted) if counted in WEEKDAYS else None,
        month_before=bool(match["month_before"]),
        days_back=int(match["days"] or 0),
        back_to_weekday=WEEKDAYS.index(match["weekday"]) if match["weekday"] else None,
    )


def _back_to(weekday: int, day: date) -> date:
    return day - timedelta((day.weekday() - weekday) % 7)
