"""The answer to a request that was refused: by a rule, or before it became a command."""

from typing import NamedTuple

from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.messages import Command, Refusal
from domain.venue.events import CommandRejected
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Field, Message, written
from services.fix import codes, reports
from services.fix.blotter import Blotter
from services.fix.codes import ExecType, OrdStatus, QuoteStatus
from services.fix.messages import Outgoing, outgoing
from services.fix.origin import Origin
from services.fix.requests import as_id


class Request(NamedTuple):
    """What an answer repeats."""

    type: str
    member: str
    id: str
    operator: str | None
    scope: str | None
    original_id: str = ""
    symbol: str | None = None
    side: str | None = None
    quantity: object = None
    account: str | None = None
    cti: object = None
    exec_inst: str | None = None


def request_behind(command: Command, member: str, origin: Origin) -> Request:
    request = Request(origin.type, member, origin.id or "", getattr(command, "operator", None), origin.scope)
    if isinstance(command, PlaceOrder | Quote):
        request = request._replace(
            id=command.id, symbol=command.instrument, account=command.account, cti=command.cti
        )
    match command:
        case PlaceOrder():
            return request._replace(
                side=codes.SIDES[command.side],
                quantity=command.quantity,
                exec_inst=codes.exec_inst(command.post_only),
            )
        case AmendOrder():
            return request._replace(id=command.new_id or command.id, original_id=command.id)
        case CancelOrder():
            return request._replace(original_id=command.id)
    return request


def turned_away(message: Message, member: str, why: Refusal, exec_id: str, blotter: Blotter) -> Outgoing:
    request = Request(
        message.type,
        member,
        message.get(Tag.ClOrdID) or message[Tag.QuoteID],
        message.get(Tag.SenderSubID),
        message.get(Tag.MassCancelRequestType),
        message.get(Tag.OrigClOrdID, ""),
        message.get(Tag.Symbol),
        message.get(Tag.Side),
        message.get(Tag.OrderQty),
        message.get(Tag.Account),
        message.get(Tag.CustOrderCapacity),
        message.get(Tag.ExecInst),
    )
    return rejection(request, why, exec_id, blotter)


def rejection(request: Request, why: Refusal | CommandRejected, exec_id: str, blotter: Blotter) -> Outgoing:
    text = Tag.Text, f"{why.reason}: {why.message}"
    terms = (Tag.Account, request.account), (Tag.CustOrderCapacity, request.cti)
    match request.type:
        case MsgType.NewOrderSingle:
            reason = Tag.OrdRejReason, codes.ORDER_REJECT_REASONS.get(why.reason, codes.OTHER)
            return _duplicate(request, exec_id, blotter, reason, text) or reports.without_order(
                ExecType.REJECTED,
                exec_id,
                request.operator,
                request.symbol,
                (Tag.ClOrdID, request.id),
                (Tag.Side, request.side),
                (Tag.OrderQty, request.quantity),
                *terms,
                (Tag.ExecInst, request.exec_inst),
                reason,
                text,
            )
        case MsgType.Quote | MsgType.QuoteCancel:
            status = QuoteStatus.NOT_FOUND if why.reason == "unknown_order" else QuoteStatus.REJECTED
            return reports.quote_status(
                request.member, request.operator, request.id, request.symbol, status, *terms, text
            )
        case MsgType.OrderMassCancelRequest:
            return outgoing(
                MsgType.OrderMassCancelReport,
                (Tag.TargetSubID, request.operator),
                (Tag.ClOrdID, request.id),
                (Tag.OrderID, codes.NO_ORDER),
                (Tag.MassCancelRequestType, request.scope),
                (Tag.MassCancelResponse, 0),
                (Tag.MassCancelRejectReason, _mass_cancel_reason(request, why.reason)),
                text,
            )
    return _cancel_reject(request, why.reason, text, blotter)


def _duplicate(request: Request, exec_id: str, blotter: Blotter, *why: Field) -> Outgoing | None:
    """It has the state of the order that holds the id, which the client would otherwise take for dead."""
    known = blotter.find(request.member, as_id(request.id))
    if not (known and known.is_taken and known.tickets):
        return None
    ticket = max(known.tickets, key=lambda side: side.leaves > 0)
    status = blotter.status(ticket)
    return reports.execution(
        ticket, ExecType.REJECTED, exec_id, written(*why), request.operator, request.id, status
    )


def _mass_cancel_reason(request: Request, reason: str) -> int:
    if reason == "bad_field" and request.symbol is None:
        reason = {"1": "unknown_instrument", "3": "unknown_product"}.get(request.scope or "", reason)
    return codes.MASS_CANCEL_REJECT_REASONS.get(reason, codes.MASS_CANCEL_NOT_SUPPORTED)


def _cancel_reject(request: Request, reason: str, text: Field, blotter: Blotter) -> Outgoing:
    known = blotter.find(request.member, as_id(request.original_id))
    ticket = known.tickets[0] if known and known.tickets else None
    if reason == "unknown_order" and ticket and not ticket.leaves:
        reason = "too_late"
    return outgoing(
        MsgType.OrderCancelReject,
        (Tag.TargetSubID, request.operator),
        (Tag.OrderID, ticket.order_id if ticket else codes.NO_ORDER),
        (Tag.ClOrdID, request.id),
        (Tag.OrigClOrdID, ticket.id if ticket else request.original_id),  # the last that was accepted
        (Tag.OrdStatus, blotter.status(ticket) if ticket else OrdStatus.REJECTED),
        (Tag.Account, ticket.account if ticket else request.account),
        (Tag.CxlRejResponseTo, 1 if request.type == MsgType.OrderCancelRequest else 2),
        (Tag.CxlRejReason, codes.CANCEL_REJECT_REASONS.get(reason, codes.OTHER)),
        text,
    )
