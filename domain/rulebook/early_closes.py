"""The days on which a product closes early: one date, or a rule that gives one each year."""

import re
from datetime import date, time, timedelta
from typing import NamedTuple

from domain.rulebook.amounts import read_wall_clock
from domain.rulebook.calendar import WEEKDAYS

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_ORDINALS = ("first", "second", "third", "fourth")
_LINE = re.compile(
    r"(?:the day (?P<shift>before|after) )?(?:"
    r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)|"
    rf"(?P<each_month>{'|'.join(_MONTHS)}) (?P<each_day>\d\d?)|"
    rf"the (?P<ordinal>{'|'.join(_ORDINALS)}) (?P<weekday>{'|'.join(WEEKDAYS)}) "
    rf"of (?P<of>{'|'.join(_MONTHS)})"
    r")(?: at)? (?P<time>\S+)",
    re.ASCII,
)
_SHIFTS = {"before": -1, "after": 1, None: 0}
_A_LEAP_YEAR = 2000


class EarlyClose(NamedTuple):
    wall_clock: time
    year: int | None
    month: int
    days: range  # of the month
    weekday: int | None
    shift: int  # in days

    def falls_on(self, trade_date: date) -> bool:
        day = trade_date - timedelta(self.shift)
        return (
            self.year in (None, day.year)
            and day.month == self.month
            and day.day in self.days
            and self.weekday in (None, day.weekday())
        )


def early_close_among(closes: tuple[EarlyClose, ...], trade_date: date) -> time | None:
    """A line for that very date outranks one for every year. Among the rest, the earliest counts."""
    that_day = [(close.year is None, close.wall_clock) for close in closes if close.falls_on(trade_date)]
    return min(that_day)[1] if that_day else None


def read_early_close(line: str) -> EarlyClose:
    try:
        if match := _LINE.fullmatch(line.lower()):
            return _early_close(match)
    except ValueError:
        pass
    raise ValueError(
        'lines such as "2025-07-03 at 12:05", "December 24 at 12:05" or '
        '"the day after the fourth Thursday of November at 12:05"'
    )


def _early_close(match: re.Match[str]) -> EarlyClose:
    at, shift = read_wall_clock(match["time"]), _SHIFTS[match["shift"]]
    if match["ordinal"]:
        first = 1 + 7 * _ORDINALS.index(match["ordinal"])
        month, weekday = _MONTHS.index(match["of"]) + 1, WEEKDAYS.index(match["weekday"])
        return EarlyClose(at, None, month, range(first, first + 7), weekday, shift)
    if match["year"]:
        day = date(int(match["year"]), int(match["month"]), int(match["day"]))
    else:
        day = date(_A_LEAP_YEAR, _MONTHS.index(match["each_month"]) + 1, int(match["each_day"]))
    return EarlyClose(
        at, day.year if match["year"] else None, day.month, range(day.day, day.day + 1), None, shift
    )
