"""Queries about members. A member gets only its own; operators and regulators get anyone's."""

from itertools import islice
from typing import Any

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct

from domain.market import Market
from domain.matching.book import OrderBook, book_id
from domain.matching.order import Order
from domain.rulebook.instruments import spelled
from domain.times import Timestamp
from domain.venue.venue import RiskLimits
from infrastructure.codec import encode
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from services.api.context import Caller, Unknown
from services.api.market import book_named
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page, page_of
from services.audit.orders import is_about
from services.audit.positions import PositionLine, lines_for
from services.live import views
from services.live.roles import Forbidden, Principal
from services.live.visibility import private_view


class MemberView(Struct):
    member: str
    market_maker: bool
    suspended: bool
    risk_limits: RiskLimits | None
    open_orders: int


class OrderStatus(Struct):
    live: list[views.OrderView]  # empty once it has filled or been cancelled; a quote has two sides
    events: list[Any]  # on this trade date


@get("/v1/orders", summary="Live orders and quotes")
async def orders(
    call: Caller,
    member: FromQuery[str | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[views.OrderView]:
    whose = _whose(call.principal, member)

    def key(found: tuple[OrderBook, Order]) -> str:
        return f"{found[1].member}\t{found[1].id}\t{found[1].side}"

    def look(market: Market) -> Page[views.OrderView]:
        books = market.books.values() if instrument is None else [book_named(market, instrument)]
        found = views.live_orders(books, whose)
        return page_of(found, key, lambda pair: views.order_view(*pair), after, limit, market.seq)

    return await call.floor.query(look)


@get("/v1/order", summary="One order that is live, or was on this trade date, with its events")
async def order(call: Caller, id: FromQuery[str], member: FromQuery[str | None] = None) -> OrderStatus:
    if (whose := _whose(call.principal, member)) is None:
        raise BadInput("member: missing; an id is unique only for one member")

    def look(market: Market) -> tuple[str, list[views.OrderView], Timestamp, int]:
        book = market.books.get(market.registers.order_ids.get(whose, {}).get(id, ""))
        if book is None:
            raise Unknown(f"{shown(whose)} has no order {shown(id)} that is live or of this trade date")
        began = market.venue.calendar.start_of(market.venue.trade_date)
        return (
            book.instrument,
            [views.order_view(book, each) for each in book.find(whose, id)],
            began,
            market.seq,
        )

    instrument, live, began, seq = await call.floor.query(look)
    async with call.floor.readers.log() as log:
        found = log.events_of(
            book_id(instrument), await log.seq_at(began), seq, containing=b'id":' + encode(id)
        )
        return OrderStatus(
            live, [private_view(call.principal, e) async for e in found if is_about(e, whose, id)]
        )


@get("/v1/positions", summary="Positions, with this trade date's standing trades")
async def positions(
    call: Caller,
    member: FromQuery[str | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[PositionLine]:
    whose, name = _whose(call.principal, member), instrument and spelled(instrument[:100])

    def key(line: PositionLine) -> str:
        return "\t".join((line.instrument, line.member, line.account, line.capacity))

    def look(market: Market) -> Page[PositionLine]:
        first, _, _ = after.partition("\t")
        everything = call.totals.holdings(market)
        held = {each: everything[each] for each in everything if name in (None, each) and each >= first}
        lines = (line for line in lines_for(market, held, whose) if key(line) > after)
        return page_of(islice(lines, limit + 1), key, lambda line: line, after, limit, market.seq)

    await call.totals.catch_up(call.floor)
    return await call.floor.query(look)


@get("/v1/members", summary="Members, with their risk limits and kill switch")
async def members(call: Caller, after: Cursor = "", limit: Limit = USUAL_PAGE) -> Page[MemberView]:
    whose = _whose(call.principal, None)

    def look(market: Market) -> Page[MemberView]:
        def view(name: str) -> MemberView:
            member = market.venue.members[name]
            return MemberView(
                name,
                member.market_maker,
                member.suspended,
                member.risk_limits,
                market.open_orders(name),
            )

        return page_of(
            (name for name in market.venue.members if whose in (None, name)),
            str,
            view,
            after,
            limit,
            market.seq,
        )

    return await call.floor.query(look)


def _whose(principal: Principal, asked: str | None) -> str | None:
    """None is everyone's."""
    if principal.sees_everything:
        return asked
    if principal.member is None or asked not in (None, principal.member):
        raise Forbidden(f"The role {principal.role} may not read another's orders, positions or limits")
    return principal.member
