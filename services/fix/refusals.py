"""The answer to a request that was refused: by a rule, or before it became a command."""

from typing import NamedTuple

from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.messages import Command, Refusal
from domain.venue.events import CommandRejected
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.fix import codes, reports
from services.fix.blotter import Blotter
from services.fix.codes import ExecType, OrdStatus, QuoteStatus
from services.fix.messages import Outgoing, outgoing
from services.fix.origin import origin_of


class _Request(NamedTuple):
    """What an answer repeats."""

    type: str
    member: str
    id: str | None
    original_id: str | None = None
    symbol: str | None = None
    side: str | None = None
    quantity: object = None
    scope: str | None = None


def refusal_of(command: Command | None, event: CommandRejected, blotter: Blotter) -> Outgoing | None:
    """None unless the command came by FIX."""
    if not (origin := origin_of(command)):
        return None
    request = _Request(origin.type, event.member or "", origin.id, scope=origin.scope)
    match command:
        case PlaceOrder():
            side = codes.SIDES[command.side]
            request = request._replace(
                id=command.id, symbol=command.instrument, side=side, quantity=command.quantity
            )
        case Quote():
            request = request._replace(id=command.id, symbol=command.instrument)
        case AmendOrder():
            request = request._replace(id=command.new_id, original_id=command.id)
        case CancelOrder():
            request = request._replace(original_id=command.id)
    return _answer(request, event, str(event.seq), blotter)


def turned_away(message: Message, member: str, why: Refusal, exec_id: str, blotter: Blotter) -> Outgoing:
    request = _Request(
        message.type,
        member,
        message.get(Tag.ClOrdID) or message.get(Tag.QuoteID),
        message.get(Tag.OrigClOrdID),
        message.get(Tag.Symbol),
        message.get(Tag.Side),
        message.get(Tag.OrderQty),
        message.get(Tag.MassCancelRequestType),
    )
    return _answer(request, why, exec_id, blotter)


def _answer(request: _Request, why: Refusal | CommandRejected, exec_id: str, blotter: Blotter) -> Outgoing:
    text = (Tag.Text, f"{why.reason}: {why.message}")
    match request.type:
        case MsgType.NewOrderSingle:
            return reports.without_order(
                ExecType.REJECTED,
                OrdStatus.REJECTED,
                exec_id,
                request.symbol,
                (Tag.ClOrdID, request.id),
                (Tag.Side, request.side),
                (Tag.OrderQty, request.quantity),
                (Tag.OrdRejReason, codes.ORDER_REJECT_REASONS.get(why.reason, codes.OTHER)),
                text,
            )
        case MsgType.Quote | MsgType.QuoteCancel:
            status = QuoteStatus.NOT_FOUND if why.reason == "unknown_order" else QuoteStatus.REJECTED
            return reports.quote_status(request.member, request.id, request.symbol, status, text)
        case MsgType.OrderMassCancelRequest:
            return outgoing(
                MsgType.OrderMassCancelReport,
                (Tag.ClOrdID, request.id),
                (Tag.OrderID, reports.NO_ORDER),
                (Tag.MassCancelRequestType, request.scope),
                (Tag.MassCancelResponse, 0),
                (Tag.MassCancelRejectReason, codes.MASS_CANCEL_REJECT_REASONS.get(why.reason)),
                text,
            )
    ticket = next(iter(blotter.find(request.member, request.original_id or "")), None)
    reason = "too_late" if why.reason == "unknown_order" and ticket and not ticket.leaves else why.reason
    return outgoing(
        MsgType.OrderCancelReject,
        (Tag.OrderID, ticket.order_id if ticket else reports.NO_ORDER),
        (Tag.ClOrdID, request.id),
        (Tag.OrigClOrdID, request.original_id),
        (Tag.OrdStatus, ticket.status if ticket else OrdStatus.REJECTED),
        (Tag.CxlRejResponseTo, 1 if request.type == MsgType.OrderCancelRequest else 2),
        (Tag.CxlRejReason, codes.CANCEL_REJECT_REASONS.get(reason, codes.OTHER)),
        text,
    )
