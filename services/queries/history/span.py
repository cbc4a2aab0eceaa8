"""Which stretch of the log a run of trade dates is."""

from datetime import date
from typing import NamedTuple

from domain.times import shifted
from domain.venue.events import TradeDateBegan
from domain.venue.venue import Venue
from infrastructure.errors import BadInput, Damaged
from infrastructure.postgres.history import aggregate_at
from infrastructure.postgres.log import Log
from services.queries.history.dates import narrowed, opening_date


class Span(NamedTuple):
    """A date runs from just after its `trade_date_began` up to the next one, and then never grows."""

    first: date
    last: date
    after: int
    until: int
    provisional: bool  # whether the last date is still running
    head: str  # the hash of the event `until`


async def venue_at(log: Log, seq: int) -> Venue:
    venue = await aggregate_at(log, Venue.id, seq) if seq else None
    if not isinstance(venue, Venue):
        raise BadInput("The log has no events yet")
    return venue


async def span_of(log: Log, first: date, last: date, head: int) -> Span:
    """Narrowed to the trade dates that the log has, up to the event `head`."""
    venue, opened = await venue_at(log, head), await opening_date(log)
    start, end = narrowed(first, last, opened, venue)
    after = await _end_of(log, venue, venue.calendar.business_day_before(start)) if start > opened else 0
    provisional = end == venue.trade_date
    until = head if provisional else await _end_of(log, venue, end)
    *_, digest = await log.row(until)
    return Span(start, end, after, until, provisional, digest.hex())


async def before_any_days_end(log: Log, seq: int) -> int:
    """That seq; or, if it is inside the end of a trade date, the last one before that end."""
    venue = await venue_at(log, seq)
    ends = venue.calendar.end_of(venue.trade_date)
    return await log.seq_at(shifted(ends, -1)) if (await log.event(seq)).at == ends else seq


async def _end_of(log: Log, venue: Venue, day: date) -> int:
    ended = venue.calendar.end_of(day)
    just_before = await log.seq_at(shifted(ended, -1))
    async for event in log.events_of(Venue.id, just_before, await log.seq_at(ended)):
        if isinstance(event, TradeDateBegan):
            return event.seq
    raise Damaged(just_before + 1, f"should begin the end of {day}, but no trade date follows")
