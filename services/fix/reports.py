"""The application messages that the exchange sends. None names a counterparty."""

from datetime import date
from functools import lru_cache

from domain.matching.events import QuoteAccepted
from domain.matching.order import Capacity, Side, TimeInForce
from domain.matching.tape import Leg
from domain.times import Timestamp
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Field, Message, fix_time, safe, written
from services.fix import codes
from services.fix.codes import ExecType, OrdStatus, QuoteStatus
from services.fix.messages import Outgoing, outgoing
from services.fix.ticket import Ticket

NO_ORDER, _NO_SYMBOL, _NO_EXECUTION = "NONE", "[N/A]", "0"
_FILLS = (ExecType.TRADE, ExecType.TRADE_CORRECT, ExecType.TRADE_CANCEL)
_PROPRIETARY_ID, _EXECUTING_FIRM, _MULTI_LEG = "D", 1, 3


def execution(
    ticket: Ticket, exec_type: ExecType, exec_id: str, more: str, cl_ord_id: str | None = None
) -> Outgoing:
    """`more` is fields that are already written. Nearly every report is one of these, hence the bare tags."""
    terms = _terms(
        ticket.member,
        ticket.account,
        ticket.instrument,
        ticket.side,
        ticket.time_in_force,
        ticket.expires,
        ticket.display_quantity,
        ticket.capacity,
        ticket.cti,
    )
    body = (
        f"37={ticket.order_id}\x0111={safe(cl_ord_id or ticket.id)}\x0117={exec_id}\x01"
        f"150={exec_type}\x0139={ticket.status}\x01{terms}{_prices(ticket.price, ticket.stop_price)}"
        f"38={ticket.quantity}\x01151={ticket.leaves}\x0114={ticket.filled}\x016={ticket.average_price}\x01{more}"
    )
    return Outgoing(MsgType.ExecutionReport, body.encode(errors="replace"), exec_type in _FILLS)


@lru_cache(maxsize=1 << 12)
def _terms(
    member: str,
    account: str,
    instrument: str,
    side: Side,
    time_in_force: TimeInForce,
    expires: date | None,
    display_quantity: int | None,
    capacity: Capacity,
    cti: int | None,
) -> str:
    return written(
        *_party(member),
        (Tag.Account, account),
        (Tag.Symbol, instrument),
        (Tag.Side, codes.SIDES[side]),
        (Tag.TimeInForce, codes.TIMES_IN_FORCE[time_in_force]),
        (Tag.ExpireDate, fix_date(expires)),
        (Tag.MaxFloor, display_quantity),
        (Tag.OrderCapacity, codes.CAPACITIES[capacity]),
        (Tag.CustOrderCapacity, cti),
    )


@lru_cache(maxsize=1 << 12)
def _prices(price: str | None, stop_price: str | None) -> str:
    return written(
        (Tag.OrdType, codes.order_type(price, stop_price)), (Tag.Price, price), (Tag.StopPx, stop_price)
    )


def when(trade_date: date | None, at: Timestamp) -> str:
    return _when(trade_date, at[:23])


@lru_cache(maxsize=1)
def _when(trade_date: date | None, millisecond: str) -> str:
    return written((Tag.TradeDate, fix_date(trade_date)), (Tag.TransactTime, fix_time(millisecond)))


def without_order(
    exec_type: ExecType, status: OrdStatus, exec_id: str, symbol: str | None, *more: Field
) -> Outgoing:
    """An ExecutionReport about an order that is not, or not yet, in the book."""
    return outgoing(
        MsgType.ExecutionReport,
        (Tag.OrderID, NO_ORDER),
        (Tag.ExecID, exec_id),
        (Tag.ExecType, exec_type),
        (Tag.OrdStatus, status),
        (Tag.Symbol, symbol or _NO_SYMBOL),
        (Tag.LeavesQty, 0),
        (Tag.CumQty, 0),
        (Tag.AvgPx, 0),
        *more,
    )


def status(request: Message, ticket: Ticket) -> Outgoing:
    request_id = written((Tag.OrdStatusReqID, request.get(Tag.OrdStatusReqID)))
    return execution(ticket, ExecType.STATUS, _NO_EXECUTION, request_id)


def status_without_order(request: Message, is_waiting: bool) -> Outgoing:
    unknown = (Tag.OrdRejReason, codes.ORDER_REJECT_REASONS["unknown_order"]), (Tag.Text, "unknown_order")
    return without_order(
        ExecType.STATUS,
        OrdStatus.PENDING_NEW if is_waiting else OrdStatus.REJECTED,
        _NO_EXECUTION,
        request.get(Tag.Symbol),
        *((tag, request.get(tag)) for tag in (Tag.ClOrdID, Tag.Side, Tag.OrdStatusReqID)),
        *(() if is_waiting else unknown),
    )


def quote_accepted(quote: QuoteAccepted) -> Outgoing:
    return quote_status(
        quote.member,
        quote.id,
        quote.instrument,
        QuoteStatus.ACCEPTED,
        (Tag.BidPx, quote.bid),
        (Tag.BidSize, quote.bid_size),
        (Tag.OfferPx, quote.ask),
        (Tag.OfferSize, quote.ask_size),
        (Tag.TransactTime, fix_time(quote.at)),
    )


def quote_status(
    member: str, quote_id: str | None, symbol: str | None, status: QuoteStatus, *more: Field
) -> Outgoing:
    return outgoing(
        MsgType.QuoteStatusReport,
        (Tag.QuoteID, quote_id),
        *_party(member),
        (Tag.Symbol, symbol or _NO_SYMBOL),
        (Tag.QuoteStatus, status.value),
        *more,
    )


def mass_cancelled(order_id: int, cl_ord_id: str | None, scope: str | None, orders: int) -> Outgoing:
    return outgoing(
        MsgType.OrderMassCancelReport,
        (Tag.ClOrdID, cl_ord_id),
        (Tag.OrderID, order_id),
        (Tag.MassCancelRequestType, scope),
        (Tag.MassCancelResponse, scope),
        (Tag.TotalAffectedOrders, orders),
    )


def news(text: str, at: Timestamp) -> Outgoing:
    return outgoing(
        MsgType.News,
        (Tag.OrigTime, fix_time(at)),
        (Tag.Headline, text),
        (Tag.NoLinesOfText, 1),
        (Tag.Text, text),
    )


def leg_fields(legs: tuple[Leg, ...], side: Side) -> list[Field]:
    """The log has the buyer's legs; the seller's are the opposite."""
    fields: list[Field] = [(Tag.MultiLegReportingType, _MULTI_LEG), (Tag.NoLegs, len(legs))] if legs else []
    for leg in legs:
        buys = (leg.quantity > 0) == (side == "buy")
        fields += [
            (Tag.LegSymbol, leg.instrument),
            (Tag.LegSide, codes.SIDES["buy" if buys else "sell"]),
            (Tag.LegQty, abs(leg.quantity)),
            (Tag.LegLastPx, leg.price),
        ]
    return fields


def fix_date(day: date | None) -> str | None:
    return day.isoformat().replace("-", "") if day else None


def _party(member: str) -> list[Field]:
    return [
        (Tag.NoPartyIDs, 1),
        (Tag.PartyID, member),
        (Tag.PartyIDSource, _PROPRIETARY_ID),
        (Tag.PartyRole, _EXECUTING_FIRM),
    ]
