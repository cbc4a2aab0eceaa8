"""17 CFR 38.551 to 38.553: every order, change, cancel, refusal and fill, in sequence."""

from collections.abc import Iterator

from domain.error_trades.events import TradeAdjusted, TradeDecided
from domain.market import Market
from domain.matching.commands import AmendOrder, BookCommand, CancelOrder, PlaceOrder, Quote
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Order
from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Command, type_of
from domain.prices import text_or_none
from domain.venue.events import CommandRejected
from services.audit.walk import Step
from services.reports.report import Line, Report, columns_of
from services.reports.trades import outcome_of

# An order, its command and its acceptance all use these names.
_TERMS = columns_of(
    "instrument member id side quantity price stop_price time_in_force expires display_quantity",
    "account capacity cti operator",
)
# By a cancel's reason: the command that asked for it.
_ASKED_BY = {"requested": type_of(CancelOrder), "amended": type_of(AmendOrder)}
_IN_BULK = ("mass_cancel", "kill_switch")


class AuditTrail(Report):
    name = "audit-trail"
    title = "Audit trail (17 CFR 38.551 to 38.553)"
    columns = columns_of(
        ">seq time action instrument member id new_id side >quantity >price >stop_price time_in_force",
        "expires >display_quantity account capacity >cti operator >trade_id reason rule sender",
    )
    notes = (
        "Times are UTC. The customer type (cti) and the operator are blank unless the member gave them.",
        "The sender is who sent the command. What the exchange does by itself, such as a fill, has none.",
    )

    def __init__(self, market: Market) -> None:
        self._released: list[BookCommand] = []  # from an auction window, and not yet handled
        self._last_released: BookCommand | None = None

    def see(self, step: Step) -> Iterator[Line]:
        if isinstance(step.event, WindowClosed):
            self._released = list(step.market.books[step.event.instrument].waiting)
        for line in self._lines(step):
            yield {"seq": step.event.seq, "time": step.event.at} | line

    def _lines(self, step: Step) -> Iterator[Line]:
        market = step.market
        match event := step.event:
            case CommandQueued():
                queued = {"action": "queued", "reason": type_of(event.queued), "sender": event.queued.sender}
                yield _terms(event.queued) | {"instrument": event.instrument} | queued
            case OrderAccepted():
                sender = self._command(step, type_of(PlaceOrder)).sender
                yield _terms(event) | {"action": "entered", "sender": sender}
            case QuoteAccepted():
                sender = self._command(step, type_of(Quote)).sender
                quote = _terms(event) | {"action": "quoted", "sender": sender}
                quote |= {"account": event.member, "capacity": "member"}
                yield quote | {"side": "buy", "quantity": event.bid_size, "price": event.bid}
                yield quote | {"side": "sell", "quantity": event.ask_size, "price": event.ask}
            case OrderAmended():
                sender = self._command(step, type_of(AmendOrder)).sender
                amended = {"action": "amended", "new_id": event.new_id, "sender": sender}
                yield _order_in(market, event) | _terms(event) | amended
            case OrderCancelled():
                yield _order_in(market, event) | self._cancel(step, event)
            case StopTriggered():
                yield _order_in(market, event) | {"action": "triggered", "price": event.price}
            case Trade():
                fill = _terms(event) | {"action": "filled", "trade_id": event.trade_id, "rule": event.rule}
                book = market.books[event.instrument]
                yield _order(book.bids.order(event.buy_member, event.buy_id)) | fill
                yield _order(book.asks.order(event.sell_member, event.sell_id)) | fill
            case TradeDecided():
                for line in _correction(market, event):
                    yield line | {"sender": step.command.sender}
            case CommandRejected() if event.member:
                command = self._command(step, event.command)
                why = {"reason": f"{event.command}: {event.reason}", "rule": event.rule}
                yield _terms(command) | why | {"action": "refused", "sender": command.sender}

    def _cancel(self, step: Step, event: OrderCancelled) -> Line:
        line = _terms(event) | {"action": "cancelled", "reason": event.reason, "rule": event.rule}
        if event.reason in _ASKED_BY:
            line["sender"] = self._command(step, _ASKED_BY[event.reason]).sender
        elif event.reason in _IN_BULK:
            line["sender"] = step.command.sender
        return line

    def _command(self, step: Step, kind: str) -> Command:
        """Behind the event. One that waited in a window is handled while some later command is in hand."""

        def fits(command: Command) -> bool:
            named = (getattr(command, name, None) == getattr(step.event, name) for name in ("member", "id"))
            return type_of(command) == kind and all(named)

        if waited := next(filter(fits, self._released), None):
            self._released.remove(waited)
            self._last_released = waited
            return waited
        if self._last_released and not fits(step.command):
            return self._last_released  # its second event, as when it cancels both sides of a quote
        return step.command


def _terms(source: object) -> Line:
    return {name: value for name in _TERMS if (value := getattr(source, name, None)) is not None}


def _order(order: Order) -> Line:
    return _terms(order) | {"price": text_or_none(order.price), "stop_price": text_or_none(order.stop_price)}


def _order_in(market: Market, event: OrderAmended | OrderCancelled | StopTriggered) -> Line:
    order = market.books[event.instrument].sides[event.side].order(event.member, event.id)
    return _order(order) | {"instrument": event.instrument}


def _correction(market: Market, event: TradeDecided) -> Iterator[Line]:
    if trade := market.books[event.instrument].day.find(event.trade_id):
        for side, party in (("buy", trade.buyer), ("sell", trade.seller)):
            yield _terms(party) | {
                "action": outcome_of(event),
                "instrument": event.instrument,
                "id": party.order_id,
                "side": side,
                "quantity": event.quantity,
                "price": event.price if isinstance(event, TradeAdjusted) else event.original_price,
                "trade_id": event.trade_id,
                "reason": event.reason,
                "rule": event.rule,
            }
