"""Turns the log into reports. The same events give the same reports, live or when catching up."""

from domain.error_trades.events import TradeAdjusted, TradeBusted
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Side
from domain.matching.windows import CommandQueued
from domain.messages import Command, Event, type_of
from domain.risk.commands import MassCancel
from domain.risk.events import MassCancelled
from domain.venue.events import CommandRejected, ExchangeOpened, SystemMessage, TradeDateBegan
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Field, written
from services.decisions import Decision
from services.fix import reports
from services.fix.audience import Audience
from services.fix.blotter import Blotter
from services.fix.codes import ExecType, OrdStatus, QuoteStatus
from services.fix.origin import origin_of
from services.fix.refusals import refusal_of
from services.fix.ticket import Ticket, order_ticket, quote_tickets

_MEMBERS_COMMANDS = (PlaceOrder, AmendOrder, CancelOrder, Quote, MassCancel)
_PLACE, _AMEND, _CANCEL, _QUOTE = (
    type_of(PlaceOrder),
    type_of(AmendOrder),
    type_of(CancelOrder),
    type_of(Quote),
)
_CANCELLED_BY = {"requested": _CANCEL, "amended": _AMEND}
_BY_THE_MARKET = 8  # ExecRestatementReason
_ADDED, _REMOVED = 1, 2  # LastLiquidityInd


class Reporter:
    def __init__(self, blotter: Blotter, audience: Audience) -> None:
        self._blotter = blotter
        self._audience = audience
        self._command: Command | None = None

    def report(self, decision: Decision) -> None:
        self._command = command = decision.command
        for event in decision.messages:
            if isinstance(event, Event):
                self._report(event)
                self._blotter.seq = event.seq
        if isinstance(command, _MEMBERS_COMMANDS) and (origin := origin_of(command)):
            self._audience.taken(command.member, origin.epoch, origin.seq)

    def _report(self, event: Event) -> None:
        match event:
            case OrderAccepted():
                self._cause(_PLACE, event.member, event.id)
                self._blotter.add(ticket := order_ticket(event))
                self._execution(event, ticket, ExecType.NEW)
            case Trade():
                self._traded(event)
            case OrderCancelled():
                self._cancelled(event)
            case OrderAmended():
                self._amended(event)
            case QuoteAccepted():
                self._quoted(event)
            case StopTriggered():
                ticket = self._blotter.ticket(event.member, event.id, event.side)
                ticket.price, ticket.stop_price = event.price, None
                why = (Tag.ExecRestatementReason, _BY_THE_MARKET), (Tag.Text, "stop_triggered")
                self._execution(event, ticket, ExecType.RESTATED, *why)
            case TradeBusted() | TradeAdjusted():
                self._corrected(event)
            case CommandQueued():
                self._blotter.waiting.append(event.queued)
            case CommandRejected():
                command = self._cause(event.command, event.member, event.id)
                if event.member and (answer := refusal_of(command, event, self._blotter)):
                    self._audience.answer(event.member, answer)
            case MassCancelled() if origin := origin_of(self._command):
                answer = reports.mass_cancelled(event.seq, origin.id, origin.scope, event.orders)
                self._audience.answer(event.member, answer)
            case SystemMessage():
                self._audience.announce(reports.news(event.text, event.at))
            case ExchangeOpened() | TradeDateBegan():
                self._blotter.begin_day(event.trade_date)

    def _traded(self, trade: Trade) -> None:
        for ticket in self._parties(trade):
            ticket.fill(trade.quantity, trade.price)
            liquidity = trade.aggressor and (_REMOVED if trade.aggressor == ticket.side else _ADDED)
            self._execution(
                trade,
                ticket,
                ExecType.TRADE,
                (Tag.SecondaryExecID, trade.trade_id),
                (Tag.LastQty, trade.quantity),
                (Tag.LastPx, trade.price),
                (Tag.LastLiquidityInd, liquidity),
                *reports.leg_fields(trade.legs, ticket.side),
                exec_id=_fill_id(trade.trade_id, ticket.side),
            )

    def _corrected(self, event: TradeBusted | TradeAdjusted) -> None:
        """Staff's reason is left out, since it may name the other party."""
        for ticket in self._parties(event):
            if isinstance(event, TradeBusted):
                ticket.bust(event.quantity, event.original_price)
                exec_type, price, legs = ExecType.TRADE_CANCEL, event.original_price, []
            else:
                ticket.reprice(event.quantity, event.original_price, event.price)
                exec_type, price = ExecType.TRADE_CORRECT, event.price
                legs = reports.leg_fields(event.legs, ticket.side)
            self._execution(
                event,
                ticket,
                exec_type,
                (Tag.ExecRefID, _fill_id(event.trade_id, ticket.side)),
                (Tag.SecondaryExecID, event.trade_id),
                (Tag.LastQty, event.quantity),
                (Tag.LastPx, price),
                (Tag.Text, event.rule),
                *legs,
            )

    def _amended(self, event: OrderAmended) -> None:
        self._cause(_AMEND, event.member, event.id)
        ticket = self._blotter.ticket(event.member, event.id, event.side)
        ticket.quantity, ticket.leaves = event.quantity - ticket.busted, event.remaining
        ticket.price, ticket.stop_price = event.price, event.stop_price
        if event.new_id:
            self._blotter.rename(ticket, event.new_id)
        self._execution(event, ticket, ExecType.REPLACED, (Tag.OrigClOrdID, event.id))

    def _cancelled(self, event: OrderCancelled) -> None:
        ticket = self._blotter.ticket(event.member, event.id, event.side)
        expired = event.reason == "expired"
        ticket.leaves, ticket.ending = 0, OrdStatus.EXPIRED if expired else OrdStatus.CANCELLED
        if event.reason == "replaced":
            return  # the new quote's report says so
        command = None
        is_gone = not any(side.leaves for side in self._blotter.find(event.member, event.id))
        if is_gone and event.reason in _CANCELLED_BY:
            command = self._cause(_CANCELLED_BY[event.reason], event.member, event.id)
        origin = origin_of(command)
        cl_ord_id = origin.id if origin and not ticket.is_quote else None
        if isinstance(command, AmendOrder):
            cl_ord_id = command.new_id
        self._execution(
            event,
            ticket,
            ExecType.EXPIRED if expired else ExecType.CANCELLED,
            (Tag.OrigClOrdID, event.id if cl_ord_id else None),
            (Tag.Text, f"{event.reason} ({event.rule})" if event.rule else event.reason),
            cl_ord_id=cl_ord_id,
        )
        if origin and origin.scope:
            status = QuoteStatus(int(origin.scope))  # the codes of a QuoteCancel and of its answer agree
            answer = reports.quote_status(event.member, origin.id or event.id, event.instrument, status)
            self._audience.answer(event.member, answer)

    def _quoted(self, event: QuoteAccepted) -> None:
        self._cause(_QUOTE, event.member, event.id)
        for ticket in quote_tickets(event):
            self._blotter.add(ticket)
        if self._audience.follows(event.member):
            self._audience.tell(event.member, reports.quote_accepted(event))

    def _cause(self, command_type: str, member: str | None, order_id: str | None) -> Command | None:
        """The command that an event answers: one that waited for a window to end, or else the one in hand."""
        for place, waiting in enumerate(self._blotter.waiting):
            if (waiting.id, waiting.member, type_of(waiting)) == (order_id, member, command_type):
                return self._blotter.waiting.pop(place)
        return self._command

    def _parties(self, event: Trade | TradeBusted | TradeAdjusted) -> tuple[Ticket, Ticket]:
        return (
            self._blotter.ticket(event.buy_member, event.buy_id, "buy"),
            self._blotter.ticket(event.sell_member, event.sell_id, "sell"),
        )

    def _execution(
        self,
        event: Event,
        ticket: Ticket,
        exec_type: ExecType,
        *more: Field,
        exec_id: str | None = None,
        cl_ord_id: str | None = None,
    ) -> None:
        if self._audience.follows(ticket.member):
            exec_id = exec_id or f"{event.seq}{ticket.side[0].upper()}"
            fields = reports.when(self._blotter.trade_date, event.at) + (written(*more) if more else "")
            report = reports.execution(ticket, exec_type, exec_id, fields, cl_ord_id)
            self._audience.tell(ticket.member, report)


def _fill_id(trade_id: int, side: Side) -> str:
    return f"T{trade_id}{side[0].upper()}"
