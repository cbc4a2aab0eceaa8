"""Builds the calendar's tables from today's libraries, once, when a log is opened."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from domain.rulebook.calendar import UtcOffset
from domain.rulebook.terms import NOT_APPLICABLE
from domain.times import FIRST_YEAR, LAST_YEAR, timestamp_of
from infrastructure.input.fields import suggestion

_WEEK = timedelta(days=7)
_MINUTE = timedelta(minutes=1)


def holidays_of(market: str) -> set[date]:
    """Raises ValueError with what was expected."""
    if market.upper() == NOT_APPLICABLE:
        return set()
    import holidays  # slow to import, and only a new log needs it

    try:
        closed = holidays.financial_holidays(market.upper(), years=range(FIRST_YEAR, LAST_YEAR + 1))
    except NotImplementedError:
        hint = suggestion(market, holidays.list_supported_financial())
        raise ValueError(f"N/A, or a market's code such as NYSE ({hint})") from None
    return set(closed)


def utc_offsets_of(time_zone: str) -> tuple[UtcOffset, ...]:
    """Every change of the zone's clocks. Raises ValueError with what was expected."""
    try:
        zone = ZoneInfo(time_zone)
    except (KeyError, ValueError, OSError):
        raise ValueError("a time zone such as America/Chicago") from None

    def minutes_at(moment: datetime) -> int:
        return (moment.astimezone(zone).utcoffset() or timedelta()) // _MINUTE

    moment = datetime.combine(date(FIRST_YEAR, 1, 1), time(), UTC)
    offsets = [UtcOffset(timestamp_of(moment), minutes_at(moment))]
    while moment.year <= LAST_YEAR:
        before, moment = moment, moment + _WEEK
        if minutes_at(moment) != offsets[-1].minutes:
            while moment - before > _MINUTE:
                middle = before + (moment - before) // _MINUTE // 2 * _MINUTE
                before, moment = (
                    (middle, moment) if minutes_at(middle) == offsets[-1].minutes else (before, middle)
                )
            offsets.append(UtcOffset(timestamp_of(moment), minutes_at(moment)))
    return tuple(offsets)
