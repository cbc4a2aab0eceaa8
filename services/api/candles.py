"""Candles: this trade date's from memory, and earlier ones from a worker."""

import asyncio
from datetime import date
from itertools import islice
from typing import Annotated, Any

import msgspec
from litestar import Request, get
from litestar.params import FromPath, FromQuery, QueryParameter

from domain.market import Market
from domain.matching.book import book_id
from domain.rulebook.calendar import DAY
from domain.rulebook.instruments import could_be_listed, spelled
from domain.times import BEFORE_ALL, Timestamp, read_timestamp, shifted
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.history import first_seq_of
from services.api.auditor import Auditor
from services.api.context import Call, Caller, Unknown
from services.api.history import Day, From, To, dates_in
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page
from services.queries.history.dates import narrowed, opening_date
from services.queries.market_data.candles import Candle, DayTape, Interval, candles_of, todays_tape
from services.queries.questions.market_data import ShowPastCandles

AT_A_TIME = 20  # candles, between which others are served


@get("/v1/instruments/{instrument:str}/candles", summary="Open, high, low, close and volume over time")
async def candles(
    call: Caller,
    request: Request[Any, Any, Any],
    instrument: FromPath[str],
    interval: FromQuery[Interval] = "1m",
    day: Day = None,
    since: From = None,
    to: To = None,
    latest: Annotated[bool, QueryParameter(description="The last page, and not the first.")] = False,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[Candle]:
    name, start, (first, last) = spelled(instrument[:100]), _start_after(after), dates_in(day, since, to)
    opened = await opening_date(call.log) if first or last else None

    def look(market: Market) -> tuple[DayTape, bool, date, date]:
        today = market.venue.trade_date
        dates = (today, today)
        if opened:
            earliest = first or min(opened, last or opened)
            dates = narrowed(earliest, last or max(earliest, today), opened, market.venue)
        return todays_tape(market, name).copy(), name in market.books, *dates

    today, is_listed, first, last = await call.query(look)
    seq, most = call.seq, limit + (not latest)
    if not (is_listed or (could_be_listed(name) and await first_seq_of(call.log, book_id(name)))):
        raise Unknown(f"{shown(instrument)} has never been listed")

    async def of_today(count: int) -> list[Candle]:
        found: list[Candle] = []
        coming = islice(candles_of(today, interval, start, latest_first=latest), count)
        while last == today.trade_date and (more := list(islice(coming, AT_A_TIME))):
            found += more
            await asyncio.sleep(0)
        return found

    async def of_the_past(count: int) -> list[Candle]:
        if not count or first == today.trade_date or start > today.began:
            return []
        until = min(last, today.trade_date - DAY)
        return await _answer(
            call, request, ShowPastCandles(name, interval, first, until, start, count, latest)
        )

    items: list[Candle] = []
    for source in (of_today, of_the_past) if latest else (of_the_past, of_today):
        items += await source(most - len(items))
    call.seq = seq
    if latest:
        return Page(items[::-1], None, seq)
    return Page(items[:limit], items[limit - 1].start if len(items) > limit else None, seq)


async def _answer(call: Call, request: Request[Any, Any, Any], query: ShowPastCandles) -> list[Candle]:
    output = await Auditor(call, request, is_public=True).output_of(query)
    return msgspec.json.decode(b"".join([chunk async for chunk in output.chunks()]), type=list[Candle])


def _start_after(cursor: str) -> Timestamp:
    try:
        return shifted(read_timestamp(cursor), 1) if cursor else BEFORE_ALL
    except ValueError as expected:
        raise BadInput(f"after: expected {expected}, got {shown(cursor)}") from None
