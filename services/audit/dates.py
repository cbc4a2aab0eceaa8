"""Finding a trade date in the log."""

from collections.abc import AsyncIterator
from datetime import date

from domain.messages import Event
from domain.rulebook.calendar import Calendar
from domain.venue.events import ExchangeOpened
from domain.venue.venue import Venue
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log


async def check_is_trade_date(log: Log, venue: Venue, day: date) -> None:
    if not venue.calendar.is_business_day(day):
        raise BadInput(f"{day} is not a business day")
    if day > venue.trade_date:
        raise BadInput(f"The log has only reached the trade date {venue.trade_date}")
    opening = await log.event(1)
    if isinstance(opening, ExchangeOpened) and day < opening.trade_date:
        raise BadInput(f"The log only begins on the trade date {opening.trade_date}")


async def events_on(log: Log, calendar: Calendar, aggregate_id: str, day: date) -> AsyncIterator[Event]:
    """From just after the end of the trade date before, up to and including this one's end."""
    after = await log.seq_at(calendar.start_of(day))
    async for event in log.events_of(aggregate_id, after, await log.seq_at(calendar.end_of(day))):
        yield event
