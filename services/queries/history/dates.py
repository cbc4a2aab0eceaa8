"""Finding a trade date in the log."""

from collections.abc import AsyncIterator
from datetime import date

from domain.messages import Event
from domain.rulebook.calendar import DAY, Calendar
from domain.times import shifted
from domain.venue.events import ExchangeOpened
from domain.venue.venue import Venue
from infrastructure.errors import BadInput, Damaged
from infrastructure.postgres.history import before_command
from infrastructure.postgres.log import Log


async def opening_date(log: Log) -> date:
    opening = await log.event(1)
    if not isinstance(opening, ExchangeOpened):
        raise Damaged(1, "is not the exchange's opening")
    return opening.trade_date


def check_is_reached(since: date, venue: Venue) -> None:
    if since > venue.trade_date:
        raise BadInput(f"--from: the log has only reached the trade date {venue.trade_date}")


def narrowed(first: date, last: date, opened: date, venue: Venue) -> tuple[date, date]:
    """To the trade dates that the log has. Raises BadInput if that leaves none."""
    if first > last:
        raise BadInput(f"{first} is after {last}")
    when, today = f"on {first}" if first == last else f"from {first} to {last}", venue.trade_date
    if last < opened or first > today:
        raise BadInput(f"There was no trading {when}: the log runs from {opened} to {today}")
    start = venue.calendar.business_day_after(max(first, opened) - DAY)
    end = venue.calendar.business_day_before(min(last, today) + DAY)
    if start > end:
        weekend = "a weekend or " if venue.calendar.has_weekends_off else ""
        raise BadInput(f"There was no trading {when}: {weekend}a holiday")
    return start, end


async def check_is_trade_date(log: Log, venue: Venue, day: date) -> None:
    narrowed(day, day, await opening_date(log), venue)


async def before_date(log: Log, calendar: Calendar, day: date) -> int:
    """The last event before the command that began the first trade date on or after that day, or zero."""
    if day <= await opening_date(log):
        return 0
    return await before_command(log, await log.seq_at(shifted(calendar.start_of(day), -1)) + 1)


async def events_on(log: Log, calendar: Calendar, aggregate_id: str, day: date) -> AsyncIterator[Event]:
    """From just after the end of the trade date before, up to and including this one's end."""
    after = await log.seq_at(calendar.start_of(day))
    async for event in log.events_of(aggregate_id, after, await log.seq_at(calendar.end_of(day))):
        yield event
