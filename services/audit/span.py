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
    venue, opening = await venue_at(log, head), await log.event(1)
    if not isinstance(opening, ExchangeOpened):
        raise Damaged(1, "is not the exchange's opening")
    if first > last:
        raise BadInput(f"{first} is after {last}")
    calendar = venue.calendar
    start = max(calendar.business_day_after(first - DAY), opening.trade_date)
    end = min(calendar.business_day_before(last + DAY), venue.trade_date)
    if start > end:
        raise _no_trading(first, last, opening.trade_date, venue.trade_date)
    after = 0
    if start > opening.trade_date:
        after = await _end_of(log, venue, calendar.business_day_before(start))
    provisional = end == venue.trade_date
    until = head if provisional else await _end_of(log, venue, end)
    *_, digest = await log.row(until)
    return Span(start, end, after, until, provisional, digest.hex())


def _no_trading(first: date, last: date, opened: date, today: date) -> BadInput:
    when = f"on {first}" if first == last else f"from {first} to {last}"
    if last < opened or first > today:
        return BadInput(f"There was no trading {when}: the log runs from {opened} to {today}")
    return BadInput(f"There was no trading {when}: a weekend or a holiday")


async def _end_of(log: Log, venue: Venue, day: date) -> int:
    ended = venue.calendar.end_of(day)
    just_before = await log.seq_at(shifted(ended, -1))
    async for event in log.events_of(Venue.id, just_before, await log.seq_at(ended)):
        if isinstance(event, TradeDateBegan):
            return event.seq
    raise Damaged(just_before + 1, f"should begin the end of {day}, but no trade date follows")
