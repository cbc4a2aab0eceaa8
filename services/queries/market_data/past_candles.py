"""Ended trade dates' candles: from their table as far as it reaches, and then from the log."""

import csv
import io
from collections.abc import AsyncIterator, Iterator
from datetime import date
from itertools import islice

from msgspec.structs import astuple

from domain.matching.book import book_id
from domain.rulebook.calendar import DAY, Calendar
from domain.times import Timestamp
from infrastructure.postgres.candles import last_stored_date, stored_candles
from infrastructure.postgres.history import first_seq_of, last_seq_of
from infrastructure.postgres.log import Log
from services.queries.history.dates import opening_date
from services.queries.history.span import venue_at
from services.queries.market_data.candles import INTERVALS, Candle, Interval, candles_of
from services.queries.market_data.from_log import tape_on, tapes_on

STORED = INTERVALS[1:]  # those of a second would be about as many as the trades
DATES_AT_ONCE = 20


async def past_candles(
    log: Log,
    instrument: str,
    interval: Interval,
    dates: tuple[date, date],
    since: Timestamp,
    most: int,
    *,
    latest_first: bool,
) -> list[Candle]:
    """Those of the first date to the last that start at or after `since`."""
    head, (first, last) = await log.last_seq(), dates
    calendar = (await venue_at(log, head)).calendar
    stored = (await last_stored_date(log.connection) if interval in STORED else None) or first - DAY

    async def from_the_table(count: int) -> list[Candle]:
        if stored < first:
            return []
        starts = max(since, calendar.start_of(first)), calendar.end_of(min(last, stored))
        rows = await stored_candles(
            log.connection, instrument, interval, starts, count, latest_first=latest_first
        )
        return [Candle(*row) for row in rows]

    async def from_the_log(count: int) -> list[Candle]:
        found: list[Candle] = []
        listed, latest = await _dates_with_events(log, calendar, instrument, head)
        days = list(_dates(calendar, max(first, listed, stored + DAY), min(last, latest)))
        for day in reversed(days) if latest_first else days:
            if len(found) == count:
                break
            if calendar.end_of(day) >= since and (
                tape := await tape_on(log, calendar, instrument, day, head)
            ):
                found += islice(
                    candles_of(tape, interval, since, latest_first=latest_first), count - len(found)
                )
        return found

    candles: list[Candle] = []
    for source in (from_the_log, from_the_table) if latest_first else (from_the_table, from_the_log):
        candles += await source(most - len(candles))
    return candles


async def dates_to_store(log: Log, calendar: Calendar, today: date) -> tuple[date | None, list[date]]:
    """The last that is stored, and the next few that have ended."""
    stored = await last_stored_date(log.connection)
    first = stored + DAY if stored else await opening_date(log)
    return stored, list(islice(_dates(calendar, first, today - DAY), DATES_AT_ONCE))


async def rows_to_store(log: Log, days: list[date]) -> AsyncIterator[bytes]:
    calendar = (await venue_at(log, await log.last_seq())).calendar
    for day in days:
        async for tape in tapes_on(log, calendar, day):
            yield _as_csv([astuple(candle) for interval in STORED for candle in candles_of(tape, interval)])
        yield _as_csv([("", "", day, calendar.start_of(day), None, None, None, None, 0)])


def _as_csv(rows: list[tuple[object, ...]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


async def _dates_with_events(log: Log, calendar: Calendar, instrument: str, head: int) -> tuple[date, date]:
    """Two trade dates between which all of the instrument's events lie."""
    ends = await first_seq_of(log, book_id(instrument)), await last_seq_of(log, book_id(instrument), head)
    first, last = [calendar.trade_date_at((await log.event(seq or head)).at) for seq in ends]
    return calendar.business_day_before(first), last


def _dates(calendar: Calendar, first: date, last: date) -> Iterator[date]:
    day = first - DAY
    while (day := calendar.business_day_after(day)) <= last:
        yield day
