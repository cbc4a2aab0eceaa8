"""Queries that any role may make: products, rules, instruments, depth, limits and trades."""

from datetime import date
from functools import partial
from typing import Annotated

from litestar import get
from litestar.params import FromPath, FromQuery, QueryParameter
from msgspec import Struct
from msgspec.structs import replace

from domain.clearing.holdings import books_that_fill
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.tape_search import trades_after
from domain.rulebook.amendment import Amendment
from domain.rulebook.instruments import spelled
from domain.rulebook.product import Product
from domain.rulebook.terms import Term
from domain.rulebook.timeline import product_on
from infrastructure.input.fields import shown
from services.api.context import Caller, Unknown
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page, Seq, page_of
from services.queries.history.concerns import products_that_halt
from services.queries.history.rule_history import CITATIONS
from services.queries.views import market as views


class ProductView(Struct):
    product: str
    name: str
    kind: str
    halted: bool
    halted_legs: list[str]  # the other products whose halts stop some of its instruments
    currency: str


class Rule(Struct):
    written: Term
    source: str


class Rules(Struct):
    product: str
    on: date
    terms: dict[str, Rule]


@get("/v1/products", summary="Products")
async def products(call: Caller, after: Cursor = "", limit: Limit = USUAL_PAGE) -> Page[ProductView]:
    def view(market: Market, product: Product) -> ProductView:
        spreads = (book for book in market.books_of(product) if book.contract.settles_from != "trades")
        legs = {symbol for book in spreads for symbol in products_that_halt(book)} - {product.symbol}
        halted_legs = sorted(symbol for symbol in legs if market.products[symbol].halted)
        spec = product.spec
        return ProductView(product.symbol, spec.name, spec.kind, product.halted, halted_legs, spec.currency)

    return await call.query(
        lambda m: page_of(m.products.values(), lambda p: p.symbol, partial(view, m), after, limit, m.seq)
    )


@get(
    "/v1/products/{product:str}/rules",
    summary="A product's terms and their sources, by default as in force now",
)
async def rules(call: Caller, product: FromPath[str], on: FromQuery[date | None] = None) -> Rules:
    def look(market: Market) -> Rules:
        day = on or market.venue.trade_date
        then = product_on(_product(market, product), market.amendments.values(), day)
        terms = {
            term: Rule(value, then.rule(term)) for term, value in then.terms.items() if term not in CITATIONS
        }
        return Rules(then.symbol, day, terms)

    return await call.query(look)


@get("/v1/amendments", summary="Amendments, of every status")
async def amendments(call: Caller, after: Cursor = "", limit: Limit = USUAL_PAGE) -> Page[Amendment]:
    return await call.query(
        lambda m: page_of(m.amendments.values(), lambda a: a.reference, replace, after, limit, m.seq)
    )


@get("/v1/instruments", summary="Listed instruments")
async def instruments(
    call: Caller, product: FromQuery[str | None] = None, after: Cursor = "", limit: Limit = USUAL_PAGE
) -> Page[views.InstrumentView]:
    return await call.query(
        lambda m: page_of(books_of(m, product), _name, partial(views.instrument_view, m), after, limit, m.seq)
    )


@get("/v1/limits", summary="The daily and dynamic limits in force")
async def limits(
    call: Caller, product: FromQuery[str | None] = None, after: Cursor = "", limit: Limit = USUAL_PAGE
) -> Page[views.LimitsView]:
    return await call.query(
        lambda m: page_of(books_of(m, product), _name, partial(views.limits_view, m), after, limit, m.seq)
    )


@get("/v1/instruments/{instrument:str}/depth", summary="The best prices, with their shown size")
async def depth(
    call: Caller,
    instrument: FromPath[str],
    levels: Annotated[int, QueryParameter(ge=1, le=1000)] = views.DEPTH,
) -> views.Depth:
    return await call.query(
        lambda market: views.depth_with_implied(market, book_named(market, instrument), levels)
    )


@get("/v1/trades", summary="This trade date's trades, as corrected; earlier ones are among the events")
async def trades(
    call: Caller,
    instrument: FromQuery[str | None] = None,
    own: FromQuery[bool] = False,
    latest: Annotated[bool, QueryParameter(description="The last page, and not the first.")] = False,
    implied: Annotated[bool, QueryParameter(description="Instead, spread orders' implied fills.")] = False,
    after: Seq = 0,
    limit: Limit = USUAL_PAGE,
) -> Page[views.TradeView]:
    def look(market: Market) -> Page[views.TradeView]:
        books = list(market.books.values()) if instrument is None else [book_named(market, instrument)]
        if instrument and own:
            books = books_that_fill(market, books[0].instrument)
        whose, count = call.principal.member if own else None, limit if latest else limit + 1
        if own and not whose:
            books = []
        found = trades_after(books, after, count, whose, newest_first=latest, implied=implied)[
            :: -1 if latest else 1
        ]
        items = [views.trade_view(call.principal, book, trade) for book, trade in found[:limit]]
        if implied:
            items = [
                replace(view, trade_id=fill.first_trade_id)
                for view, (_, fill) in zip(items, found, strict=False)
            ]
        return Page(items, str(found[limit - 1][1].trade_id) if len(found) > limit else None, market.seq)

    return await call.query(look)


def book_named(market: Market, instrument: str) -> OrderBook:
    if book := market.books.get(spelled(instrument[:100])):
        return book
    raise Unknown(f"{shown(instrument)} is not listed, or has expired")


def _product(market: Market, symbol: str) -> Product:
    if product := market.products.get(symbol.upper()):
        return product
    raise Unknown(f"There is no product {shown(symbol)}")


def books_of(market: Market, symbol: str | None) -> list[OrderBook]:
    return list(market.books.values()) if symbol is None else market.books_of(_product(market, symbol))


def _name(book: OrderBook) -> str:
    return book.instrument
