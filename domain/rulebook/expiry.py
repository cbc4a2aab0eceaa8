"""The rule that gives a contract month its last trading day."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from domain.rulebook.calendar import DAY, Calendar

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
_ORDINALS = ("first", "second", "third", "fourth")
_RULE = re.compile(
    rf"(?:(?:the last (?P<weekday>{'|'.join(_WEEKDAYS)}) at least )?"
    r"(?P<days>[1-9]\d?) business days? before )?"
    r"the (?:(?P<day>[1-9]|1\d|2[0-8])(?:st|nd|rd|th)|last business day|"
    rf"(?P<ordinal>{'|'.join(_ORDINALS)}) (?P<counted>business day|{'|'.join(_WEEKDAYS)}))"
    r"(?P<month_before> of the month before)?",
    re.ASCII,
)


class Expiry(NamedTuple):
    """Start from a day of the month, count business days back, and perhaps go on back to a weekday."""

    day: int | None
    ordinal: int | None  # with neither this nor `day`, the start is the last business day
    counted_weekday: int | None  # with `ordinal`; None counts business days
    month_before: bool
    days_back: int
    back_to_weekday: int | None

    def last_trade_date(self, month: date, calendar: Calendar) -> date:
        day = self._start((month - DAY).replace(day=1) if self.month_before else month, calendar)
        if self.back_to_weekday is None:
            day = calendar.business_day_before(day, self.days_back)
        else:
            day = calendar.business_day_before(day, self.days_back - 1) - DAY
            day -= timedelta((day.weekday() - self.back_to_weekday) % 7)
        return calendar.business_day_before(day + DAY)

    def _start(self, month: date, calendar: Calendar) -> date:
        if self.day is not None:
            return month.replace(day=self.day)
        if self.ordinal is None:
            return calendar.business_day_before((month + 31 * DAY).replace(day=1))
        if self.counted_weekday is not None:
            return month + timedelta((self.counted_weekday - month.weekday()) % 7 + 7 * (self.ordinal - 1))
        day = month - DAY
        for _ in range(self.ordinal):
            day = calendar.business_day_after(day)
        return day


def read_expiry(written: str) -> Expiry:
    if not (match := _RULE.fullmatch(written.lower())):
        raise ValueError(
            "a rule such as: 1 business day before the 15th; the third Friday; the last business day; or "
            "the last Friday at least 2 business days before the last business day of the month before"
        )
    return Expiry(
        day=int(match["day"]) if match["day"] else None,
        ordinal=_ORDINALS.index(match["ordinal"]) + 1 if match["ordinal"] else None,
        counted_weekday=_WEEKDAYS.index(match["counted"]) if match["counted"] in _WEEKDAYS else None,
        month_before=bool(match["month_before"]),
        days_back=int(match["days"] or 0),
        back_to_weekday=_WEEKDAYS.index(match["weekday"]) if match["weekday"] else None,
    )
