"""The error-trade desk: what has been reported, and what a decision would be."""

from typing import Annotated, Any, Literal

from litestar import get
from litestar.params import FromPath, FromQuery, PathParameter
from msgspec import Struct

from domain.error_trades.events import ErrorTradeReported
from domain.error_trades.review import DecideErrorTrade, decision_on
from domain.market import Market
from domain.messages import Refusal
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.errors import BadInput
from infrastructure.input.commands import command_from
from infrastructure.input.fields import FieldError
from services.api.context import Caller
from services.api.paging import USUAL_PAGE, Limit, Page, Seq
from services.live import views
from services.live.notation import Notation, notation_of
from services.live.roles import Forbidden
from services.live.visibility import private_view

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


@get("/v1/error-trades", summary="This trade date's trades that have been reported or decided")
async def error_trades(call: Caller, after: Seq = 0, limit: Limit = USUAL_PAGE) -> Page[Case]:
    principal = call.principal
    if not (principal.sees_everything or principal.member):
        raise Forbidden(f"The role {principal.role} may not read error trades")
    began, seq = await call.floor.query(
        lambda market: (market.venue.calendar.start_of(market.venue.trade_date), market.seq)
    )
    entries = [
        (entry, view)
        for entry in await call.context.docket.entries(call.floor.readers, began, seq)
        if entry.trade_id > after and (view := private_view(principal, entry))
    ]
    numbers = sorted({entry.trade_id for entry, _ in entries})
    cases = await call.floor.query(
        lambda market: {number: case for number in numbers[:limit] if (case := _case(call, market, number))}
    )
    for entry, view in entries:
        if case := cases.get(entry.trade_id):
            if isinstance(entry, ErrorTradeReported):
                case.reports.append(Report(entry.at, entry.member, entry.reason))
            else:
                case.decision = view
    return Page(list(cases.values()), str(numbers[limit - 1]) if len(numbers) > limit else None, seq)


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
        case = _case(call, market, trade_id)
        try:
            return Preview(market.seq, case, decision=decision_on(market, command))
        except Refusal as refusal:
            return Preview(market.seq, case, refusal=Refused(refusal.reason, refusal.message))

    return await call.floor.query(look)


def _case(call: Caller, market: Market, trade_id: int) -> Case | None:
    for book in market.books.values():
        if trade := book.day.find(trade_id):
            notation = notation_of(market.product_of(book).spec)
            return Case(views.trade_view(call.principal, book, trade), notation)
    return None
