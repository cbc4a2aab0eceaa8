"""The application messages that the exchange sends. None names a counterparty.

The operator goes back in TargetSubID, which is a header field, and so comes first.
"""

from datetime import date
from functools import lru_cache

from domain.implied.events import SpreadFilled
from domain.matching.commands import CancelOrder
from domain.matching.events import Trade
from domain.matching.order import Capacity, OffBook, Side, TimeInForce
from domain.matching.tape import Leg
from domain.risk.events import MassCancelled
from domain.times import Timestamp
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Field, Message, fix_time, safe, written
from services.fix import codes
from services.fix.codes import NO_ORDER, NO_SYMBOL, ExecType, OrdStatus, QuoteStatus
from services.fix.messages import Outgoing, outgoing
from services.fix.origin import Origin
from services.fix.ticket import Ticket

NO_EXECUTION = "0"
_FILLS = (ExecType.TRADE, ExecType.TRADE_CORRECT, ExecType.TRADE_CANCEL)
_PROPRIETARY_ID, _EXECUTING_FIRM, _MULTI_LEG = "D", 1, 3
_ABSOLUTE = 3  # CommType: a sum for the whole fill
_ADDED_LIQUIDITY, _REMOVED_LIQUIDITY = (written((Tag.LastLiquidityInd, code)) for code in (1, 2))
_LIQUIDITY = {"resting": _ADDED_LIQUIDITY, "incoming": _REMOVED_LIQUIDITY, "auction": ""}


def execution(
    ticket: Ticket,
    exec_type: str,
    exec_id: str,
    more: str,
    operator: str | None = None,
    cl_ord_id: str | None = None,
    status: str | None = None,
) -> Outgoing:
    """`more` is fields that are already written. Nearly every report is one of these, hence the bare tags."""
    terms = _terms(
        ticket.member,
        ticket.instrument,
        ticket.side,
        ticket.time_in_force,
        ticket.expires,
        ticket.display_quantity,
        ticket.capacity,
        ticket.cti,
        ticket.post_only,
    )
    address = f"57={safe(operator)}\x01" if operator else ""
    price = ticket.price
    prices = (
        f"40=2\x0144={price}\x01" if price and not ticket.stop_price else _prices(price, ticket.stop_price)
    )
    body = (
        f"{address}37={ticket.order_id}\x0111={safe(cl_ord_id or ticket.id)}\x0117={exec_id}\x01"
        f"150={exec_type}\x0139={status or ticket.status}\x01"
        f"1={safe(ticket.account)}\x01{terms}{prices}"
        f"38={ticket.quantity}\x01151={ticket.leaves}\x0114={ticket.filled}\x016={ticket.average_price}\x01{more}"
    )
    return Outgoing(MsgType.ExecutionReport, body.encode("utf-8", "replace"), exec_type in _FILLS)


@lru_cache(maxsize=1 << 14)
def _terms(
    member: str,
    instrument: str,
    side: Side,
    time_in_force: TimeInForce,
    expires: date | None,
    display_quantity: int | None,
    capacity: Capacity,
    cti: int | None,
    post_only: bool,
) -> str:
    return written(
        *party(member),
        (Tag.Symbol, instrument),
        (Tag.Side, codes.SIDES[side]),
        (Tag.TimeInForce, codes.TIMES_IN_FORCE[time_in_force]),
        (Tag.ExpireDate, fix_date(expires)),
        (Tag.MaxFloor, display_quantity),
        (Tag.OrderCapacity, codes.CAPACITIES[capacity]),
        (Tag.CustOrderCapacity, cti),
        (Tag.ExecInst, codes.exec_inst(post_only)),
    )


def _prices(price: str | None, stop_price: str | None) -> str:
    return written(
        (Tag.OrdType, codes.order_type(price, stop_price)), (Tag.Price, price), (Tag.StopPx, stop_price)
    )


def fill(trade: Trade | SpreadFilled, side: Side) -> str:
    fields = f"527={trade.trade_id}\x0132={trade.quantity}\x0131={trade.price}\x01"
    if isinstance(trade, SpreadFilled):
        fee = trade.fee
        fields += _REMOVED_LIQUIDITY if trade.incoming else _ADDED_LIQUIDITY
    else:
        fee = trade.buy_fee if side == "buy" else trade.sell_fee
        fields += off_book(trade.off_book) if trade.off_book else _LIQUIDITY[trade.role_of(side)]
    if fee:
        fields += written((Tag.Commission, fee), (Tag.CommType, _ABSOLUTE))
    return fields + written(*leg_fields(trade.legs, side)) if trade.legs else fields


def off_book(kind: OffBook) -> str:
    """FIX 4.4 has TrdType only in trade capture messages, and stock engines refuse it in others."""
    return written((Tag.Text, kind))


def original(cl_ord_id: str | None) -> str:
    return f"41={safe(cl_ord_id)}\x01" if cl_ord_id else ""


@lru_cache(maxsize=64)
def why_cancelled(reason: str, rule: str | None) -> str:
    return written((Tag.Text, f"{reason} ({rule})" if rule else reason))


@lru_cache(maxsize=1)
def when(trade_date: date | None, at: Timestamp) -> str:
    return f"{_written_trade_date(trade_date)}60={fix_time(at)}\x01"


@lru_cache(maxsize=1)
def _written_trade_date(trade_date: date | None) -> str:
    return written((Tag.TradeDate, fix_date(trade_date)))


def without_order(
    exec_type: str, exec_id: str, operator: str | None, symbol: str | None, *more: Field
) -> Outgoing:
    """An ExecutionReport about an order that was refused, or is unknown."""
    return outgoing(
        MsgType.ExecutionReport,
        (Tag.TargetSubID, operator),
        (Tag.OrderID, NO_ORDER),
        (Tag.ExecID, exec_id),
        (Tag.ExecType, exec_type),
        (Tag.OrdStatus, OrdStatus.REJECTED),
        (Tag.Symbol, symbol or NO_SYMBOL),
        (Tag.LeavesQty, 0),
        (Tag.CumQty, 0),
        (Tag.AvgPx, 0),
        *more,
    )


def status_without_order(request: Message, reason: str, message: str) -> Outgoing:
    return without_order(
        ExecType.STATUS,
        NO_EXECUTION,
        request.get(Tag.SenderSubID),
        request.get(Tag.Symbol),
        *((tag, request.get(tag)) for tag in (Tag.ClOrdID, Tag.Side, Tag.OrdStatusReqID)),
        (Tag.OrdRejReason, codes.ORDER_REJECT_REASONS.get(reason, codes.OTHER)),
        (Tag.Text, f"{reason}: {message}"),
    )


def quote_standing(bid: Ticket, ask: Ticket, status: QuoteStatus, *more: Field) -> Outgoing:
    return quote_status(
        bid.member,
        bid.operator,
        bid.id,
        bid.instrument,
        status,
        (Tag.Account, bid.account),
        (Tag.CustOrderCapacity, bid.cti),
        (Tag.BidPx, bid.price),
        (Tag.BidSize, bid.leaves),
        (Tag.OfferPx, ask.price),
        (Tag.OfferSize, ask.leaves),
        *more,
    )


def quote_status(
    member: str, operator: str | None, quote_id: str, symbol: str | None, status: QuoteStatus, *more: Field
) -> Outgoing:
    return outgoing(
        MsgType.QuoteStatusReport,
        (Tag.TargetSubID, operator),
        (Tag.QuoteID, quote_id),
        *party(member),
        (Tag.Symbol, symbol or NO_SYMBOL),
        (Tag.QuoteStatus, status.value),
        *more,
    )


def quotes_cancelled(command: CancelOrder, origin: Origin, symbol: str | None = None) -> Outgoing:
    status = QuoteStatus(int(origin.scope or 0))  # the codes of a QuoteCancel and of its answer agree
    return quote_status(command.member, command.operator, origin.id or command.id, symbol, status)


def mass_cancelled(event: MassCancelled, operator: str | None, origin: Origin) -> Outgoing:
    return outgoing(
        MsgType.OrderMassCancelReport,
        (Tag.TargetSubID, operator),
        (Tag.ClOrdID, origin.id),
        (Tag.OrderID, event.seq),
        (Tag.MassCancelRequestType, origin.scope),
        (Tag.MassCancelResponse, origin.scope),
        (Tag.TotalAffectedOrders, event.orders),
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


def fix_currency(currency: str) -> str | None:
    """None for a code that is not of three letters, which FIX does not allow."""
    return currency if len(currency) == 3 else None


def party(member: str) -> list[Field]:
    return [
        (Tag.NoPartyIDs, 1),
        (Tag.PartyID, member),
        (Tag.PartyIDSource, _PROPRIETARY_ID),
        (Tag.PartyRole, _EXECUTING_FIRM),
    ]
