"""Answers from what is known already: to a status request, and to a request that has been sent again."""

from domain.messages import Refusal
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message, written
from services.fix import reports
from services.fix.blotter import Blotter
from services.fix.codes import ExecType, OrdStatus, QuoteStatus
from services.fix.messages import Outgoing
from services.fix.origin import quote_cancel_id
from services.fix.refusals import turned_away
from services.fix.requests import as_id, own_id
from services.fix.ticket import Known, Ticket

_UNKNOWN = "unknown_order", "No order has that id on this trade date"


def status(request: Message, member: str, blotter: Blotter) -> list[Outgoing]:
    asked = as_id(request[Tag.ClOrdID])
    known = blotter.find(member, asked)
    tickets = known.tickets if known else []
    if Tag.OrderID in request and (ticket := blotter.numbered(member, request[Tag.OrderID])):
        if ticket not in tickets:
            known, asked = None, ticket.id
        tickets = [ticket]
    elif not known and (ticket := blotter.carried_over(member, asked)):
        tickets = [ticket]
    if not tickets:
        return [reports.status_without_order(request, *((known and known.use.refusal) or _UNKNOWN))]
    return [_status_of(ticket, asked, known, request, blotter) for ticket in tickets]


def repeated(request: Message, member: str, exec_id: str, blotter: Blotter) -> list[Outgoing] | None:
    """For one with PossResend. None if it has not come before, and so must be carried out."""
    request_id = own_id(request)
    known = blotter.find(
        member, quote_cancel_id(request_id) if request.type == MsgType.QuoteCancel else request_id
    )
    if not known or known.use.type != request.type:
        return None
    if known.use.answer:
        return [known.use.answer]
    if known.use.refusal and request.type != MsgType.NewOrderSingle:
        return [turned_away(request, member, Refusal(*known.use.refusal), exec_id, blotter)]
    if request.type != MsgType.Quote:
        return status(request, member, blotter)
    standing = QuoteStatus.ACCEPTED if blotter.live_ticket(member, request_id) else QuoteStatus.REMOVED
    bid, ask = known.tickets
    return [reports.quote_standing(bid, ask, QuoteStatus.PENDING if known.is_waiting else standing)]


def _status_of(
    ticket: Ticket, asked: str, known: Known | None, request: Message, blotter: Blotter
) -> Outgoing:
    """Of the order's own id and the one asked by, the later is the ClOrdID, and the other the OrigClOrdID."""
    is_later = known and known.is_taken and (known.is_waiting or known.use.type == MsgType.OrderCancelRequest)
    later, earlier = (asked, ticket.id) if is_later else (ticket.id, asked)
    is_new = ticket.status == OrdStatus.PENDING_NEW and asked == ticket.id
    more = written(
        (Tag.OrigClOrdID, None if earlier == later else earlier),
        (Tag.OrdStatusReqID, request.get(Tag.OrdStatusReqID)),
    )
    return reports.execution(
        ticket,
        ExecType.STATUS,
        reports.NO_EXECUTION,
        more,
        request.get(Tag.SenderSubID),
        later,
        ticket.status if is_new else blotter.status(ticket),
    )
