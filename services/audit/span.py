"""Which stretch of the log a run of trade dates is."""

from datetime import date
from typing import NamedTuple

from domain.rulebook.calendar import DAY
from domain.times import shifted
from domain.venue.events import ExchangeOpened, TradeDateBegan
from domain.venue.venue import Venue
from infrastructure.errors import BadInput, Damaged
from infrastructure.postgres.history import aggregate_at
from infrastructure.postgres.log import Log


class Span(NamedTuple):
    """A date runs from just after its `trade_date_began` to the next. Nothing is ever added to one that has ended."""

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
    venue, opening = await venue_at(log, head), await log.event(1)
    if not isinstance(opening, ExchangeOpened):
        raise Damaged(1, "is not the exchange's opening")
    if first > last:
        raise BadInput(f"{first} is after {last}")
    calendar, asked = venue.calendar, f"on {first}" if first == last else f"from {first} to {last}"
    start = max(calendar.business_day_after(first - DAY), opening.trade_date)
    end = min(calendar.business_day_before(last + DAY), venue.trade_date)
    if start > end:
        within = opening.trade_date <= last and first <= venue.trade_date
        why = (
            "a weekend or a holiday"
            if within
            else f"the log runs from {opening.trade_date} to {venue.trade_date}"
        )
        raise BadInput(f"There was no trading {asked}: {why}")
    after = (
        0 if start == opening.trade_date else await _end_of(log, venue, calendar.business_day_before(start))
    )
    until = head if end == venue.trade_date else await _end_of(log, venue, end)
    *_, digest = await log.row(until)
    return Span(start, end, after, until, end == venue.trade_date, digest.hex())


async def _end_of(log: Log, venue: Venue, day: date) -> int:
    ended = venue.calendar.end_of(day)
    just_before = await log.seq_at(shifted(ended, -1))
    async for event in log.events_of(Venue.id, just_before, await log.seq_at(ended)):
        if isinstance(event, TradeDateBegan):
            return event.seq
    raise Damaged(just_before + 1, f"should begin the end of {day}, but no trade date follows")
