"""The contracts that close out at a price which staff state, for any role."""

from datetime import date
from functools import partial
from typing import Literal

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct

from domain.clearing.marking import mark_price
from domain.market import Market
from domain.prices import PriceText, text_of, text_or_none
from domain.rulebook.instruments import product_in, spelled
from services.api.context import Caller
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page, page_of
from services.queries.views.notation import Notation, notation_of

Status = Literal["trading", "waiting", "set"]


class FinalPriceLine(Struct, kw_only=True):
    instrument: str
    status: Status
    last_trade_date: date | None  # not kept once it has expired and has its price
    final_price: PriceText | None
    marked_at: PriceText | None  # while positions wait
    open_interest: int  # as last cleared
    payout: PriceText | None
    notation: Notation


@get("/v1/final-prices", summary="The contracts that have a stated final price, or will need one")
async def final_prices(
    call: Caller,
    status: FromQuery[Status | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[FinalPriceLine]:
    def look(market: Market) -> Page[FinalPriceLine]:
        clearing = market.clearing
        if instrument is not None:
            names = {spelled(instrument)}
        elif status == "waiting":
            names = set(clearing.awaiting)
        else:
            names = {*market.books, *clearing.awaiting, *clearing.final_prices}
        found = (name for name in names if (own := _status(market, name)) and status in (None, own))
        return page_of(found, str, partial(_line, market), after, limit, market.seq)

    return await call.query(look)


def _status(market: Market, name: str) -> Status | None:
    if name in market.clearing.final_prices:
        return "set"
    if name in market.clearing.awaiting:
        return "waiting"
    book = market.books.get(name)
    if book and not book.ended and book.contract.has_stated_final_price(market.product_of(book).spec):
        return "trading"
    return None


def _line(market: Market, name: str) -> FinalPriceLine:
    clearing, book, spec = market.clearing, market.books.get(name), market.products[product_in(name)].spec
    holdings = clearing.holdings.get(name)
    return FinalPriceLine(
        instrument=name,
        status=_status(market, name) or "trading",
        last_trade_date=book.contract.last_trade_date if book else clearing.awaiting.get(name),
        final_price=text_or_none(clearing.final_prices.get(name)),
        marked_at=text_of(mark_price(market, name)) if holdings and name in clearing.awaiting else None,
        open_interest=holdings.open_interest if holdings else 0,
        payout=text_or_none(spec.payout),
        notation=notation_of(spec),
    )
