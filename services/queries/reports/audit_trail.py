"""17 CFR 38.551 to 38.553: every order, change, cancel, refusal and fill, in sequence."""

from collections.abc import Iterator

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.market import Market
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import OTHER_SIDE, Order
from domain.matching.windows import CommandQueued
from domain.messages import Command, type_of
from domain.off_book.submitting import SubmitOffBook
from domain.prices import text_or_none
from domain.risk.events import MassCancelled
from domain.venue.events import CommandRejected
from services.engine.causes import was_asked_for
from services.queries.history.order_state import Decided, Filled
from services.queries.history.walk import Step
from services.queries.reports.filters import Filters, Subject
from services.queries.reports.report import SUBJECT, Line, Report, columns_of, subject_of

# An order, its commands and its events all use these names.
TERMS = columns_of(
    "instrument product member id new_id side quantity price stop_price time_in_force expires",
    "display_quantity account capacity cti operator self_match_id on_self_match post_only",
    "off_book counterparty bid bid_size ask ask_size",
)
_PARTY = columns_of("member id side account capacity cti operator")


class AuditTrail(Report):
    name = "audit-trail"
    title = "Audit trail (17 CFR 38.551 to 38.553)"
    columns = columns_of(
        ">seq time action instrument member id new_id side >quantity >price >stop_price time_in_force",
        "expires >display_quantity account capacity >cti operator >trade_id reason rule sender",
        "received product self_match_id on_self_match gateway message as_sent post_only",
        "off_book counterparty",
    )
    notes = (
        "Times are UTC. The customer type (cti) and the operator are blank unless the member gave them.",
        "The sender is who sent the command. What the exchange does by itself, such as a fill, has none.",
    )
    only_of_listed = False  # a refused order may name anything
    filtered_by = ("member", "account", "instrument")

    def __init__(self, market: Market, filters: Filters) -> None:
        # By instrument and trade: each side's _PARTY. Its orders may be gone by the time it is corrected.
        self._parties: dict[tuple[str, int], list[tuple[object, ...]]] = {}
        self._filters = filters
        # By member and id, only when narrowing: an amendment or a cancel names no account or instrument.
        self._orders: dict[tuple[object, object], Subject] = {}
        for book in market.books.values() if filters.account or filters.instrument else ():
            for order in book.orders():
                self._orders[order.member, order.id] = subject_of(
                    _terms(order) | {"instrument": book.instrument}
                )

    def see(self, step: Step) -> Iterator[Line]:
        event, who = step.event, _who(step.command) if was_asked_for(step.event) else {}
        if isinstance(event, Decided):
            del who["operator"]  # staff decide it, and each side's line names whoever traded
        for line in self._lines(step):
            if self._filters.account or self._filters.instrument:
                line[SUBJECT] = self._subject(line, step)
            yield {"seq": event.seq, "time": event.at} | line | who

    def _subject(self, line: Line, step: Step) -> Subject:
        event, order = step.event, (line["member"], line.get("id"))
        if isinstance(event, Filled | Decided):
            legs = step.market.books[event.instrument].contract.legs
            return subject_of(line)._replace(instruments=(event.instrument, *legs))
        if isinstance(event, CommandQueued | CommandRejected):
            if isinstance(step.command, AmendOrder | CancelOrder):
                return self._orders.get(order) or subject_of(line)
            if isinstance(step.command, PlaceOrder | Quote | SubmitOffBook):
                line = {"account": step.command.member} | line
        subject = subject_of(line)
        if isinstance(event, CommandQueued):
            self._orders.setdefault(order, subject)
        elif isinstance(event, OrderAccepted | QuoteAccepted | OrderAmended):
            self._orders[line["member"], line.get("new_id") or line["id"]] = subject
        return subject

    def _lines(self, step: Step) -> Iterator[Line]:
        market, command = step.market, step.command
        match event := step.event:
            case CommandQueued():
                queued = {"action": "queued", "instrument": event.instrument, "reason": type_of(command)}
                yield from by_side(_terms(command) | queued)
            case OrderAccepted():
                yield _terms(event) | {"action": "entered"}
            case QuoteAccepted():
                own = {"account": event.member, "capacity": "member"}
                yield from by_side(own | _terms(event) | {"action": "quoted"})
            case OrderAmended():
                yield _order_in(market, event) | _terms(event) | {"action": "amended"}
            case OrderCancelled():
                line = _order_in(market, event) | _terms(event)
                if event.reason == "amended" and isinstance(command, AmendOrder):
                    line["new_id"] = command.new_id
                yield line | {"action": "cancelled", "reason": event.reason, "rule": event.rule}
            case MassCancelled():
                yield _terms(event) | {"action": "mass_cancel", "reason": event.reason}
            case StopTriggered():
                yield _order_in(market, event) | {"action": "triggered", "price": event.price}
            case Trade():
                yield from self._fills(market, event)
            case SpreadFilled():
                line = (
                    _order_in(market, event)
                    | _terms(event)
                    | {"action": "filled", "trade_id": event.trade_id}
                )
                self._parties[event.instrument, event.trade_id] = [tuple(map(line.get, _PARTY))]
                yield line
            case TradeDecided() | SpreadFillCorrected():
                for party in self._parties[event.instrument, event.trade_id]:
                    yield _as_a_leg(event, dict(zip(_PARTY, party, strict=True)) | _correction(event))
            case CommandRejected() if event.member:
                why = {"reason": f"{event.command}: {event.reason}", "rule": event.rule}
                yield from by_side(_terms(command) | why | {"action": "refused"})

    def _fills(self, market: Market, trade: Trade) -> list[Line]:
        fill = _terms(trade) | {"action": "filled", "trade_id": trade.trade_id, "rule": trade.rule}
        lines = [_order(trade.order_in(market, side)) | fill | {"side": side} for side in OTHER_SIDE]
        self._parties[trade.instrument, trade.trade_id] = [tuple(map(line.get, _PARTY)) for line in lines]
        return [_as_a_leg(trade, line) for line in lines]


def _as_a_leg(event: Trade | Decided, line: Line) -> Line:
    """A spread order has a line for each leg, and another for the whole fill."""
    is_leg = getattr(event, "spread_side", None) == line["side"]
    return line | {"action": f"leg_{line['action']}"} if is_leg else line


def by_side(line: Line) -> list[Line]:
    """A quote has a line for each side."""
    if "bid" not in line and "ask" not in line:
        return [line]
    return [
        line | {"side": side, "price": line.get(name), "quantity": line.get(f"{name}_size")}
        for side, name in (("buy", "bid"), ("sell", "ask"))
    ]


def _who(command: Command) -> Line:
    """A command that names no operator does not take on the order's."""
    operator = getattr(command, "operator", None)
    return {"sender": command.sender, "received": command.received, "operator": operator}


def _terms(source: object) -> Line:
    terms = {name: getattr(source, name, None) for name in TERMS}
    if isinstance(source, SubmitOffBook):
        terms["off_book"] = source.kind
    return {name: value for name, value in terms.items() if value is not None and value is not False}


def _order(order: Order) -> Line:
    return _terms(order) | {"price": text_or_none(order.price), "stop_price": text_or_none(order.stop_price)}


def _order_in(market: Market, event: OrderAmended | OrderCancelled | StopTriggered | SpreadFilled) -> Line:
    order = market.books[event.instrument].sides[event.side].order(event.member, event.id)
    return _order(order) | {"instrument": event.instrument}


def _correction(event: Decided) -> Line:
    return {
        "action": event.result,
        "instrument": event.instrument,
        "quantity": event.quantity,
        "price": event.final_price,
        "trade_id": event.trade_id,
        "reason": event.reason if isinstance(event, TradeDecided) else None,
        "rule": event.rule,
    }
