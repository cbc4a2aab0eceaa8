"""The candles of trade dates that have ended."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from domain.matching.book import book_id
from domain.rulebook.calendar import DAY, Calendar
from domain.times import Timestamp
from infrastructure.postgres.history import first_seq_of, last_seq_of
from infrastructure.postgres.log import Log
from services.queries.history.span import venue_at
from services.queries.market_data.candles import Candle, Interval, candles_of
from services.queries.market_data.from_log import tape_on


async def past_candles(
    log: Log,
    instrument: str,
    interval: Interval,
    first: date,
    last: date,
    since: Timestamp,
    most: int,
    *,
    latest_first: bool,
) -> list[Candle]:
    """Those of these dates that start at or after `since`."""
    head = await log.last_seq()
    calendar = (await venue_at(log, head)).calendar
    ends = await first_seq_of(log, book_id(instrument)), await last_seq_of(log, book_id(instrument), head)
    listed, latest = [calendar.trade_date_at((await log.event(seq or head)).at) for seq in ends]
    first = max(first, calendar.business_day_before(listed))
    candles: list[Candle] = []
    for day in list(_dates(calendar, first, min(last, latest)))[:: -1 if latest_first else 1]:
        if len(candles) >= most:
            break
        if calendar.end_of(day) >= since and (tape := await tape_on(log, calendar, instrument, day, head)):
            candles += islice(
                candles_of(tape, interval, since, latest_first=latest_first), most - len(candles)
            )
    return candles


def _dates(calendar: Calendar, first: date, last: date) -> Iterator[date]:
    day = first - DAY
    while (day := calendar.business_day_after(day)) <= last:
        yield day
