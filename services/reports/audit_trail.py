"""17 CFR 38.551 to 38.553: every order, change, cancel, refusal and fill, in sequence."""

from collections.abc import Iterator

from domain.error_trades.events import TradeAdjusted, TradeDecided
from domain.market import Market
from domain.matching.commands import BookCommand
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.windows import CommandQueued
from domain.messages import type_of
from domain.prices import text_or_none
from domain.venue.events import CommandRejected
from services.audit.walk import Step
from services.reports.report import Line, Report
from services.reports.trades import outcome_of

# An order, its command and its acceptance all use these names.
_TERMS = ("instrument", "member", "id", "side", "quantity", "price", "stop_price", "time_in_force", "expires")
_WHO = ("display_quantity", "account", "capacity", "cti", "operator")


class AuditTrail(Report):
    name = "audit-trail"
    title = "Audit trail (17 CFR 38.551 to 38.553)"
    columns = (
        *(">seq", "time", "action", "instrument", "member", "id", "new_id", "side", ">quantity", ">price"),
        *(
            ">stop_price",
            "time_in_force",
            "expires",
            ">display_quantity",
            "account",
            "capacity",
            ">cti",
            "operator",
        ),
        *(">trade_id", "reason", "rule", "sender"),
    )
    notes = (
        "Times are UTC. The customer type (cti) and the operator are as the member gave them, and else blank.",
        "The sender is who sent the command that caused the line; for a resting order's fill, that is the other side.",
    )

    def __init__(self, market: Market) -> None:
        self._waiting: dict[tuple[str | None, str | None], BookCommand] = {}  # in an auction window

    def see(self, step: Step) -> Iterator[Line]:
        for line in self._lines(step):
            yield {"seq": step.event.seq, "time": step.event.at, "sender": step.sender} | line

    def _lines(self, step: Step) -> Iterator[Line]:
        market = step.market
        match event := step.event:
            case CommandQueued():
                self._waiting[event.member, event.id] = event.queued
                yield _terms(event.queued) | {
                    "action": "queued",
                    "instrument": event.instrument,
                    "reason": type_of(event.queued),
                }
            case OrderAccepted():
                yield _terms(event) | {"action": "entered"} | self._sender(event.member, event.id)
            case QuoteAccepted():
                quote = _terms(event) | {"action": "quoted", "account": event.member, "capacity": "member"}
                quote |= self._sender(event.member, event.id)
                yield quote | {"side": "buy", "quantity": event.bid_size, "price": event.bid}
                yield quote | {"side": "sell", "quantity": event.ask_size, "price": event.ask}
            case OrderAmended():
                changes = (
                    _terms(event)
                    | {"action": "amended", "new_id": event.new_id}
                    | self._sender(event.member, event.id)
                )
                yield _order(market, event.instrument, event.side, event.member, event.id) | changes
            case OrderCancelled():
                why = {
                    "action": "cancelled",
                    "quantity": event.quantity,
                    "reason": event.reason,
                    "rule": event.rule,
                }
                asked = (
                    self._sender(event.member, event.id) if event.reason in ("requested", "amended") else {}
                )
                yield _order(market, event.instrument, event.side, event.member, event.id) | why | asked
            case StopTriggered():
                order = _order(market, event.instrument, event.side, event.member, event.id)
                yield order | {"action": "triggered", "price": event.price}
            case Trade():
                fill = {
                    "action": "filled",
                    "quantity": event.quantity,
                    "price": event.price,
                    "trade_id": event.trade_id,
                    "rule": event.rule,
                }
                yield _order(market, event.instrument, "buy", event.buy_member, event.buy_id) | fill
                yield _order(market, event.instrument, "sell", event.sell_member, event.sell_id) | fill
            case TradeDecided():
                yield from _correction(market, event)
            case CommandRejected() if event.member:
                command = self._waiting.pop((event.member, event.id), step.command)
                refusal = {
                    "action": "refused",
                    "reason": f"{event.command}: {event.reason}",
                    "rule": event.rule,
                }
                yield _terms(command) | _terms(event) | refusal | {"sender": command.sender}

    def _sender(self, member: str, order_id: str) -> Line:
        """A command that waited is handled by a timer, but it is still its sender's."""
        command = self._waiting.pop((member, order_id), None)
        return {"sender": command.sender} if command else {}


def _terms(source: object) -> Line:
    return {name: value for name in (*_TERMS, *_WHO) if (value := getattr(source, name, None)) is not None}


def _order(market: Market, instrument: str, side: str, member: str, order_id: str) -> Line:
    book = market.books[instrument]
    order = (book.bids if side == "buy" else book.asks).orders[member, order_id]
    prices = {"price": text_or_none(order.price), "stop_price": text_or_none(order.stop_price)}
    return _terms(order) | prices | {"instrument": instrument}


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
