"""Error trades: what has been reported, and what a decision would be."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

from litestar import get
from litestar.params import FromPath, FromQuery, PathParameter
from msgspec import Struct

from domain.error_trades.events import ErrorTradeReported
from domain.error_trades.review import DecideErrorTrade, decisions_on
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.tape_search import trades_after
from domain.messages import Refusal
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.errors import BadInput
from infrastructure.input.commands import command_from
from infrastructure.input.fields import FieldError
from services.api.context import Caller
from services.api.paging import USUAL_PAGE, Limit, Page, Seq
from services.engine.roles import Forbidden
from services.queries.views import market as views
from services.queries.views.notation import Notation, notation_of
from services.queries.views.visibility import private_view

Price = FromQuery[str | None]


class Report(Struct):
    at: Timestamp
    member: str
    reason: str | None


class Case(Struct):
    trade: views.TradeView
    notation: Notation
    reports: list[Report] = []
    decision: Any = None  # its event


class Refused(Struct):
    reason: str
    message: str


class Preview(Struct):
    """A decision or a refusal. There is no trade if it is unknown or final."""

    seq: int
    case: Case | None
    decision: Any = None  # the event that the command would record
    refusal: Refused | None = None
    others: list[Any] = []  # on the other trades of an implied match


@get("/v1/error-trades", summary="This trade date's trades that have been reported or decided")
async def error_trades(call: Caller, after: Seq = 0, limit: Limit = USUAL_PAGE) -> Page[Case]:
    principal = call.principal
    if not (principal.sees_everything or principal.member):
        raise Forbidden(f"The role {principal.role} may not read error trades")
    began, seq = await call.query(
        lambda market: (market.venue.calendar.start_of(market.venue.trade_date), market.seq)
    )
    found, seq = await call.context.error_trade_index.cases(
        call.source, began, seq, principal.member, after, limit + 1
    )

    def cases_in(market: Market) -> Iterator[Case]:
        for entries in found[:limit]:
            book = market.books.get(entries[0].instrument)
            if book and (case := _case(call, market, [book], entries[0].trade_id)):
                for entry in entries:
                    if not (view := private_view(principal, entry)):
                        continue
                    if isinstance(entry, ErrorTradeReported):
                        case.reports.append(Report(entry.at, entry.member, entry.reason))
                    else:
                        case.decision = view
                yield case

    cases = await call.query(lambda market: list(cases_in(market)))
    return Page(cases, str(found[limit - 1][0].trade_id) if len(found) > limit else None, seq)


@get("/v1/error-trades/{trade_id:int}/preview", summary="What decide_error_trade would do; it does nothing")
async def preview(
    call: Caller,
    trade_id: Annotated[FromPath[int], PathParameter(ge=1, le=2**53)],
    reference_price: Price = None,
    reference_bid: Price = None,
    reference_ask: Price = None,
    outcome: FromQuery[Literal["uphold", "bust", "adjust"] | None] = None,
    price: Price = None,
    reason: FromQuery[str | None] = None,
) -> Preview:
    if not call.principal.sees_everything:
        raise Forbidden(f"The role {call.principal.role} may not preview a decision")
    stated = {
        "reference_price": reference_price,
        "reference_bid": reference_bid,
        "reference_ask": reference_ask,
    }
    fields = {"trade_id": str(trade_id), "outcome": outcome, "price": price, "reason": reason} | stated
    try:
        command = command_from({"type": "decide_error_trade"} | fields, BEFORE_ALL, call.principal.sender)
    except (FieldError, ValueError) as error:
        raise BadInput(str(error)) from None
    assert isinstance(command, DecideErrorTrade)

    def look(market: Market) -> Preview:
        case = _case(call, market, market.books.values(), trade_id)
        try:
            decisions = {each.trade_id: each for each in decisions_on(market, command)}
            return Preview(
                market.seq, case, decision=decisions.pop(trade_id), others=list(decisions.values())
            )
        except Refusal as refusal:
            return Preview(market.seq, case, refusal=Refused(refusal.reason, refusal.message))

    return await call.query(look)


def _case(call: Caller, market: Market, books: Iterable[OrderBook], trade_id: int) -> Case | None:
    for book, trade in trades_after(books, trade_id - 1, 1, None):
        if trade.trade_id == trade_id:
            notation = notation_of(market.product_of(book).spec)
            return Case(views.trade_view(call.principal, book, trade), notation)
    return None
