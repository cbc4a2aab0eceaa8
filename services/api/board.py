"""Prices at a glance and over time, for any role."""

from datetime import date
from functools import partial
from typing import Annotated, Any

from litestar import Request, get
from litestar.params import FromPath, FromQuery, QueryParameter
from litestar.response import Stream
from msgspec import Struct

from domain.market import Market
from domain.options.series import StrikesListed, series_id
from domain.prices import PriceText
from domain.times import Timestamp
from infrastructure.input.fields import shown
from services.api.auditor import JSON, Auditor, gives
from services.api.context import Caller, Unknown
from services.api.market import book_named, books_of
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page, page_of
from services.queries.history.chart import MOST_DAYS
from services.queries.questions.books import ShowChart
from services.queries.views.board import BoardLine, PriceLine, board_line, price_line


class Listing(Struct):
    at: Timestamp
    strikes: tuple[PriceText, ...]
    rule: str


class Series(Struct):
    series: str
    underlying: str
    last_trade_date: date | None
    listings: list[Listing]


@get("/v1/board", summary="Each product's state, volume, daily limit and lead contract")
async def board(call: Caller, after: Cursor = "", limit: Limit = USUAL_PAGE) -> Page[BoardLine]:
    def look(market: Market) -> Page[BoardLine]:
        view = partial(board_line, market)
        return page_of(market.products.values(), lambda each: each.symbol, view, after, limit, market.seq)

    return await call.query(look)


@get("/v1/prices", summary="Each instrument's last price, change, volume, best prices and limits")
async def prices(
    call: Caller,
    product: FromQuery[str | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[PriceLine]:
    def look(market: Market) -> Page[PriceLine]:
        named = None if instrument is None else book_named(market, instrument)
        books = [book for book in books_of(market, product) if named in (None, book)]
        view = partial(price_line, market)
        return page_of(books, lambda book: book.instrument, view, after, limit, market.seq)

    return await call.query(look)


@get(
    "/v1/instruments/{instrument:str}/chart",
    summary="Trades, with the band and the daily limits over time",
    operation_class=gives(JSON),
)
async def chart(
    call: Caller,
    request: Request[Any, Any, Any],
    instrument: FromPath[str],
    days: Annotated[int, QueryParameter(ge=1, le=MOST_DAYS, description="Trade dates, up to this one.")] = 1,
) -> Stream:
    name = await call.query(lambda market: book_named(market, instrument).instrument)
    return await Auditor(call, request, is_public=True).answer(JSON, ShowChart(name, days))


@get("/v1/series/{series:str}", summary="An option series, and when each of its strikes was listed")
async def series(call: Caller, series: FromPath[str]) -> Series:
    def look(market: Market) -> tuple[Series, int]:
        if not (found := market.series.get(series.upper())):
            raise Unknown(f"The series {shown(series)} is not listed, or has expired")
        return Series(found.name, found.underlying, found.last_trade_date, []), market.seq

    answer, seq = await call.query(look)
    async for event in call.log.events_of(series_id(answer.series), 0, seq):
        if isinstance(event, StrikesListed):
            answer.listings.append(Listing(event.at, event.strikes, event.rule))
    return answer
