"""Turns the log into reports. The same events give the same reports, live or when catching up."""

from collections.abc import Iterable

from domain.error_trades.events import TradeAdjusted, TradeBusted
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.matching.commands import AmendOrder, BookCommand, CancelOrder, PlaceOrder, Quote
from domain.matching.events import (
    ContractExpired,
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Side
from domain.matching.pauses import BookPaused, BookResumed
from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Command, Event
from domain.risk.commands import MassCancel, SuspendMember
from domain.risk.events import MassCancelled
from domain.venue.events import CommandRejected, ExchangeOpened, SystemMessage, TradeDateBegan
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import fix_time, written
from services.engine.causes import CANCELLED_IN_BULK, causes_in, was_asked_for
from services.engine.decisions import Decision
from services.fix import reports
from services.fix.blotter import Blotter
from services.fix.codes import ExecType, OrdStatus, QuoteStatus
from services.fix.origin import origin_of, quote_cancel_id
from services.fix.recipients import Recipients
from services.fix.refusals import Request, rejection, request_behind
from services.fix.ticket import Ticket, Use, order_ticket, quote_tickets
from services.queries.history.order_state import Decided, Filled

_ABOUT_ORDERS = (PlaceOrder, AmendOrder, CancelOrder, Quote, MassCancel)
_CANCELS_IN_BULK = (MassCancel, SuspendMember)
_BY_THE_MARKET = 8  # ExecRestatementReason
_LETTERS = {"buy": "B", "sell": "S"}  # that end an ExecID


class Reporter:
    def __init__(self, blotter: Blotter, recipients: Recipients) -> None:
        self._blotter = blotter
        self._recipients = recipients

    def report(self, decisions: list[Decision]) -> None:
        """Reports decisions that were submitted together, and so came from at most one session."""
        for decision in decisions:
            command, events = decision.command, causes_in(decision, self._blotter.waiting)
            if isinstance(command, _CANCELS_IN_BULK):
                self._report_in_runs(events, command)
                continue
            for event, cause in events:
                self._report(event, cause)
            if isinstance(command, CancelOrder):
                self._remember_quote_cancel(command)
        last = decisions[-1].command if decisions else None
        if (origin := origin_of(last)) and (member := getattr(last, "member", None)):
            self._recipients.taken(member, origin.epoch, origin.seq)

    def _report_in_runs(
        self, events: Iterable[tuple[Event, Command | None]], command: MassCancel | SuspendMember
    ) -> None:
        run: list[OrderCancelled] = []
        for event, cause in events:
            if isinstance(event, OrderCancelled) and event.reason in CANCELLED_IN_BULK:
                run.append(event)
                continue
            if run:
                self._cancelled_in_bulk(run, command)
                run = []
            self._report(event, cause)
        if run:
            self._cancelled_in_bulk(run, command)

    def _remember_quote_cancel(self, command: CancelOrder) -> None:
        if (origin := origin_of(command)) and origin.type == MsgType.QuoteCancel and origin.id:
            use = Use(origin.type, answer=reports.quotes_cancelled(command, origin))
            self._blotter.remember(command.member, quote_cancel_id(origin.id), use)

    def _report(self, event: Event, cause: Command | None) -> None:
        self._blotter.seq = event.seq
        match event:
            case OrderAccepted():
                self._blotter.add(ticket := order_ticket(event))
                self._execution(
                    event, ticket, ExecType.NEW, reports.off_book(event.off_book) if event.off_book else ""
                )
            case Trade() | SpreadFilled():
                self._traded(event)
            case OrderCancelled():
                self._cancelled(event, cause)
            case OrderAmended():
                self._amended(event)
            case QuoteAccepted():
                self._quoted(event)
            case StopTriggered():
                ticket = self._blotter.ticket(event.member, event.id, event.side)
                ticket.apply(event)
                why = written((Tag.ExecRestatementReason, _BY_THE_MARKET), (Tag.Text, "stop_triggered"))
                self._execution(event, ticket, ExecType.RESTATED, why)
            case TradeBusted() | TradeAdjusted() | SpreadFillCorrected():
                self._corrected(event)
            case CommandQueued():
                self._blotter.pending.add(event.instrument, event.queued)
            case WindowClosed():
                self._blotter.pending.release(event.instrument)
            case CommandRejected() if cause and event.member and (origin := origin_of(cause)):
                if not origin.is_superseded:
                    self._refused(event, request_behind(cause, event.member, origin))
            case MassCancelled() if isinstance(cause, MassCancel) and (origin := origin_of(cause)):
                answer = reports.mass_cancelled(event, cause.operator, origin)
                self._blotter.remember(event.member, origin.id or "", Use(origin.type, answer=answer))
                self._recipients.answer(event.member, answer)
            case SystemMessage():
                self._recipients.announce(reports.news(event.text, event.at))
            case BookPaused() if day := event.unfinished.expiring_before:
                self._blotter.closing[event.instrument] = day
            case BookPaused() | BookResumed() | ContractExpired():
                self._blotter.closing.pop(event.instrument, None)
            case ExchangeOpened() | TradeDateBegan():
                self._blotter.begin_day(event.trade_date)

    def _traded(self, trade: Filled) -> None:
        for ticket in self._parties(trade):
            ticket.apply(trade)
            if not ticket.leaves:
                self._blotter.finish(ticket)
            if self._recipients.follows(ticket.member):
                fill, exec_id = reports.fill(trade, ticket.side), _fill_id(trade.trade_id, ticket.side)
                self._execution(trade, ticket, ExecType.TRADE, fill, exec_id=exec_id)

    def _corrected(self, event: Decided) -> None:
        """Staff's reason is left out, since it may name the other party."""
        for ticket in self._parties(event):
            ticket.apply(event)
            if not ticket.leaves:
                self._blotter.finish(ticket)
            correction = written(
                (Tag.ExecRefID, _fill_id(event.trade_id, ticket.side)),
                (Tag.SecondaryExecID, event.trade_id),
                (Tag.LastQty, event.quantity),
                (Tag.LastPx, event.final_price),
                (Tag.Text, event.rule),
                *reports.leg_fields(event.new_legs, ticket.side),
            )
            exec_type = ExecType.TRADE_CORRECT if event.stands else ExecType.TRADE_CANCEL
            self._execution(event, ticket, exec_type, correction)

    def _amended(self, event: OrderAmended) -> None:
        ticket = self._blotter.ticket(event.member, event.id, event.side)
        ticket.apply(event)
        ticket.operator = event.operator or ticket.operator
        if event.new_id:
            self._blotter.rename(ticket, event.new_id)
        self._execution(event, ticket, ExecType.REPLACED, reports.original(event.id), asked_by=event)

    def _cancelled_in_bulk(self, events: list[OrderCancelled], command: MassCancel | SuspendMember) -> None:
        """There can be tens of thousands, and everyone waits for them. They differ only in their orders."""
        blotter, member, last = self._blotter, command.member, events[-1]
        tickets = [blotter.ticket(member, event.id, event.side) for event in events]
        for ticket in tickets:
            ticket.leaves, ticket.ending = 0, OrdStatus.CANCELLED
            blotter.finish(ticket)
        blotter.seq = last.seq
        if self._recipients.follows(member):
            more = reports.when(blotter.trade_date, last.at) + reports.why_cancelled(last.reason, last.rule)
            asked_by = command if isinstance(command, MassCancel) else None
            each = (
                reports.execution(
                    ticket,
                    ExecType.CANCELLED,
                    f"{event.seq}{_LETTERS[ticket.side]}",
                    more,
                    (asked_by or ticket).operator,
                )
                for event, ticket in zip(events, tickets, strict=True)
            )
            self._recipients.tell(member, *each)

    def _cancelled(self, event: OrderCancelled, cause: Command | None) -> None:
        ticket = self._blotter.ticket(event.member, event.id, event.side)
        exec_type, original_id, cl_ord_id = ExecType.CANCELLED, None, None
        ticket.apply(event)
        ticket.ending = OrdStatus.CANCELLED
        request = cause if isinstance(cause, _ABOUT_ORDERS) and was_asked_for(event) else None
        origin = origin_of(request) if isinstance(request, CancelOrder) else None
        if event.reason == "expired":
            exec_type, ticket.ending = ExecType.EXPIRED, OrdStatus.EXPIRED
        elif isinstance(request, AmendOrder):
            original_id = event.id
            if request.new_id not in (None, ticket.id):
                self._blotter.rename(ticket, request.new_id)
            if ticket.filled:  # to FIX, a replacement down to what is filled leaves a filled order
                exec_type, ticket.quantity, ticket.ending = ExecType.REPLACED, ticket.filled, None
        elif origin and origin.id and origin.type == MsgType.OrderCancelRequest:
            original_id, cl_ord_id = event.id, origin.id
            self._blotter.remember(event.member, origin.id, Use(origin.type, (ticket.order_id,)))
        self._blotter.finish(ticket)
        if event.reason == "replaced":
            return  # the new quote's report says so
        why = reports.original(original_id) + reports.why_cancelled(event.reason, event.rule)
        self._execution(event, ticket, exec_type, why, cl_ord_id=cl_ord_id, asked_by=request)
        is_last_side = ticket.is_quote and not self._blotter.live_ticket(event.member, event.id)
        if is_last_side and origin and origin.scope and isinstance(request, CancelOrder):
            self._recipients.answer(event.member, reports.quotes_cancelled(request, origin, event.instrument))

    def _quoted(self, event: QuoteAccepted) -> None:
        bid, ask = quote_tickets(event)
        self._blotter.add(bid)
        self._blotter.add(ask)
        if self._recipients.follows(event.member):
            at = Tag.TransactTime, fix_time(event.at)
            self._recipients.tell(event.member, reports.quote_standing(bid, ask, QuoteStatus.ACCEPTED, at))

    def _refused(self, event: CommandRejected, request: Request) -> None:
        self._recipients.answer(request.member, rejection(request, event, str(event.seq), self._blotter))
        if request.type != MsgType.QuoteCancel:
            original = self._blotter.find(request.member, request.original_id)
            use = Use(request.type, original.use.order_ids if original else (), (event.reason, event.message))
            self._blotter.remember(request.member, request.id, use)

    def _parties(self, event: Filled | Decided) -> list[Ticket]:
        """A spread order is told of its whole fill, and not of each leg's trade."""
        ticket = self._blotter.ticket
        if isinstance(event, SpreadFilled | SpreadFillCorrected):
            return [ticket(event.member, event.id, event.side)]
        buyers = [] if event.spread_side == "buy" else [ticket(event.buy_member, event.buy_id, "buy")]
        return (
            buyers
            if event.spread_side == "sell"
            else [*buyers, ticket(event.sell_member, event.sell_id, "sell")]
        )

    def _execution(
        self,
        event: Event,
        ticket: Ticket,
        exec_type: str,
        more: str = "",
        *,
        exec_id: str | None = None,
        cl_ord_id: str | None = None,
        asked_by: OrderAmended | BookCommand | MassCancel | None = None,
    ) -> None:
        """It names the operator who asked for it, or else the one who answers for the order."""
        if self._recipients.follows(ticket.member):
            exec_id = exec_id or f"{event.seq}{_LETTERS[ticket.side]}"
            fields = reports.when(self._blotter.trade_date, event.at) + more
            report = reports.execution(
                ticket, exec_type, exec_id, fields, (asked_by or ticket).operator, cl_ord_id
            )
            self._recipients.tell(ticket.member, report)


def _fill_id(trade_id: int, side: Side) -> str:
    return f"T{trade_id}{_LETTERS[side]}"
