"""Queries about members. A member gets only its own; operators and regulators get anyone's."""

from itertools import islice
from typing import Any

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct

from domain.clearing.holdings import instruments_held
from domain.market import Market
from domain.rulebook.instruments import spelled
from domain.venue.venue import RiskLimits
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from services.api.context import Caller, Unknown
from services.api.market import book_named
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page, page_of
from services.engine.roles import Forbidden, Principal
from services.queries.history.positions import PositionLine, lines_for
from services.queries.views import market as views
from services.queries.views.order_status import MOST_EVENTS, status_of, waiting_orders
from services.queries.views.visibility import private_view


class MemberView(Struct):
    member: str
    market_maker: bool
    suspended: bool
    risk_limits: RiskLimits | None
    open_orders: int


class OrderStatus(Struct):
    live: list[views.OrderView]  # empty once it has filled or been cancelled; a quote has two sides
    events: list[Any]  # on this trade date
    complete: bool  # false if there were so many that only the latest are given


@get("/v1/orders", summary="Live orders and quotes, and those that wait in an auction window")
async def orders(
    call: Caller,
    member: FromQuery[str | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[views.OrderView]:
    whose = whose_for(call.principal, member)

    def look(market: Market) -> Page[views.OrderView]:
        check_member(market, call.principal, member)
        books = market.books.values() if instrument is None else [book_named(market, instrument)]
        name, order_id, *_ = *after.split("\t"), ""
        # Both sides of the order that the last page ended on may come again.
        live = views.orders_from(market, books, whose, (name, order_id), limit + 3)
        found = [*live, *waiting_orders(market, books, whose)]
        return page_of(found, _order_key, lambda view: view, after, limit, market.seq)

    return await call.query(look)


def _order_key(order: views.OrderView) -> str:
    return f"{order.member}\t{order.id}\t{order.side}"


@get("/v1/order", summary="One order that is live, or is of this trade date, by any of its ids")
async def order(call: Caller, id: FromQuery[str], member: FromQuery[str | None] = None) -> OrderStatus:
    if (whose := whose_for(call.principal, member)) is None:
        raise BadInput("member: missing; an id is unique only for one member")
    # The database takes no NUL, and no name has one.
    if "\0" in id or not (status := await status_of(call.source, call.log, whose, id)):
        raise Unknown(f"{shown(whose)} has no order {shown(id)} that is live or of this trade date")
    live, events = status
    call.seq = max(call.seq, events[-1].seq if events else 0)
    return OrderStatus(
        live, [private_view(call.principal, event) for event in events], len(events) < MOST_EVENTS
    )


@get("/v1/positions", summary="Positions, with this trade date's standing trades")
async def positions(
    call: Caller,
    member: FromQuery[str | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[PositionLine]:
    return await call.query(
        lambda market: positions_page(market, call.principal, member, instrument, after, limit)
    )


def positions_page(
    market: Market, principal: Principal, member: str | None, instrument: str | None, after: str, limit: int
) -> Page[PositionLine]:
    whose, name = whose_for(principal, member), instrument and spelled(instrument[:100])
    check_member(market, principal, member)
    held = [each for each in instruments_held(market) if name in (None, each)]
    if name and not held:
        book_named(market, name)
    lines = lines_for(market, held, whose, after.replace("\t", "\n"))
    return page_of(islice(lines, limit + 1), _position_key, lambda line: line, after, limit, market.seq)


def _position_key(line: PositionLine) -> str:
    return "\t".join((line.instrument, line.member, line.account, line.capacity))


@get("/v1/members", summary="Members, with their risk limits and kill switch")
async def members(call: Caller, after: Cursor = "", limit: Limit = USUAL_PAGE) -> Page[MemberView]:
    whose = whose_for(call.principal, None)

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

    return await call.query(look)


def check_member(market: Market, principal: Principal, asked: str | None) -> None:
    if principal.sees_everything and asked is not None and asked not in market.venue.members:
        raise Unknown(f"There is no member {shown(asked)}")


def whose_for(principal: Principal, asked: str | None) -> str | None:
    """None is everyone's."""
    if principal.sees_everything:
        return asked
    if principal.member is None or asked not in (None, principal.member):
        raise Forbidden(
            f"The role {principal.role} may not read another's orders, positions, limits or money"
        )
    return principal.member
