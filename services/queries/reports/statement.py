"""A member's statement: for each cash account, a trade date's cash, trades, positions and margin."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from domain.clearing.events import (
    DeliveryAssigned,
    OptionDelivered,
    OptionExercised,
    PositionsClosedOut,
    PositionsMarked,
    PositionTransferred,
)
from domain.clearing.holdings import instruments_held
from domain.clearing.positions import Holder
from domain.error_trades.events import TradeDecided
from domain.market import Market
from domain.matching.events import Trade
from domain.matching.order import Capacity
from domain.messages import Event
from domain.money.amounts import Money, money_of, money_text
from domain.money.ledger import CashEvent, CashMoved, CashSettled, CreditLineSet, MarginCalled
from domain.rulebook.money import figure_of
from services.queries.history.positions import lines_for
from services.queries.history.walk import Step
from services.queries.money.cash import cash_accounts, origin_of
from services.queries.reports.filters import Filters
from services.queries.reports.report import Line, Report, columns_of


class Statement(Report):
    name = "statement"
    title = "Statement of account"
    columns = columns_of(
        "member origin entry time account instrument >quantity >price >fee >variation",
        ">cash >balance >amount reference note currency >seq",
    )
    notes = (
        "The opening balance and the column cash add up to the closing balance. Times are UTC.",
        "The day's end moves cash by the sum of the trades' fees, and of the positions' variation.",
        "Trades are as corrected, and a sale is below zero. A line's amount moves no cash.",
    )
    filtered_by = ("member",)

    def __init__(self, market: Market, filters: Filters) -> None:
        self._member = filters.member
        accounts = cash_accounts(market, self._member) if market.ledger else []
        self._opening = {(each.member, each.capacity): each.balance for each in accounts}
        self._lines: dict[tuple[str, Capacity], list[Line]] = defaultdict(list)
        self._trades: dict[int, list[Line]] = defaultdict(list)  # one can be corrected until its date ends

    def see(self, step: Step) -> Iterable[Line]:
        match event := step.event:
            case Trade():
                self._trade(event)
            case TradeDecided():
                self._correct(event)
            case OptionDelivered():
                self._option(event)
            case PositionTransferred():
                self._move(event, "transfer", event.giver, event.taker)
            case DeliveryAssigned():
                self._move(event, "delivery", event.long, event.short)
            case PositionsMarked() if step.market.ledger:  # before that, variation never reaches cash
                self._mark(event)
            case CashEvent():
                for line in _cash_lines(event):
                    self._add(event, event.member, event.capacity, line)
        return ()

    def finish(self, market: Market) -> Iterator[Line]:
        if market.ledger is None:
            return
        venue = market.venue
        if market.now < venue.calendar.end_of(venue.trade_date):
            self._add_open_positions(market)
        for account in cash_accounts(market, self._member):
            key = account.member, account.capacity
            opening, lines = self._opening.get(key, 0), self._lines[key]
            if not (opening or lines):
                continue
            whose = {
                "member": account.member,
                "origin": origin_of(account.capacity),
                "currency": market.ledger.currency,
            }
            yield {**whose, "entry": "opening_balance", "balance": _sum(opening)}
            yield from ({**whose, **line} for line in lines)
            yield {**whose, "entry": "closing_balance", "balance": _sum(account.balance)}

    def _add(self, event: Event, member: str, capacity: Capacity, line: Line) -> bool:
        if is_wanted := self._member in (None, member):
            line |= {"time": event.at, "seq": event.seq}
            self._lines[member, capacity].append(line)
        return is_wanted

    def _trade(self, trade: Trade) -> None:
        for sign, member, account, capacity, order_id, fee in (
            (1, trade.buy_member, trade.buy_account, trade.buy_capacity, trade.buy_id, trade.buy_fee),
            (-1, trade.sell_member, trade.sell_account, trade.sell_capacity, trade.sell_id, trade.sell_fee),
        ):
            line: Line = {
                "entry": "trade",
                "account": account,
                "instrument": trade.instrument,
                "quantity": sign * trade.quantity,
                "price": trade.price,
                "fee": _sum(fee or 0),
                "reference": f"trade {trade.trade_id}, order {order_id}",
                "note": trade.off_book,
            }
            if self._add(trade, member, capacity, line):
                self._trades[trade.trade_id].append(line)

    def _correct(self, decision: TradeDecided) -> None:
        for line in self._trades.get(decision.trade_id, ()):
            if not decision.stands:
                was = f"busted; was {line['quantity']} at {line['price']}"
                line |= {"quantity": 0, "price": None, "fee": _sum(0), "note": was}
            elif decision.new_price:
                line |= {"price": decision.new_price, "note": f"repriced from {line['price']}"}

    def _option(self, event: OptionDelivered) -> None:
        is_exercise = isinstance(event, OptionExercised)
        line: Line = {
            "entry": "exercise" if is_exercise else "assignment",
            "account": event.account,
            "instrument": event.instrument,
            "quantity": -event.quantity if is_exercise else event.quantity,
            "price": event.payout,
            "note": "; ".join(f"{leg.instrument} {leg.quantity:+} at {leg.price}" for leg in event.legs),
        }
        self._add(event, event.member, event.capacity, line)

    def _move(
        self, event: PositionTransferred | DeliveryAssigned, entry: str, giver: Holder, taker: Holder
    ) -> None:
        for holder, sign in ((giver, -1), (taker, 1)):
            line: Line = {
                "entry": entry,
                "account": holder.account,
                "instrument": event.instrument,
                "quantity": sign * event.quantity,
                "price": event.price,
            }
            if isinstance(event, DeliveryAssigned):
                line |= {"amount": _sum(sign * money_of(event.invoice)), "note": "invoice, paid elsewhere"}
            self._add(event, holder.member, holder.capacity, line)

    def _mark(self, event: PositionsMarked) -> None:
        for position in event.positions:
            line: Line = {
                "entry": "closed_out" if isinstance(event, PositionsClosedOut) else "position",
                "account": position.account,
                "instrument": event.instrument,
                "quantity": position.quantity,
                "price": event.price,
                "variation": _sum(position.variation),
            }
            self._add(event, position.member, position.capacity, line)

    def _add_open_positions(self, market: Market) -> None:
        for position in lines_for(market, instruments_held(market), self._member):
            self._lines[position.member, position.capacity].append(
                {
                    "entry": "position",
                    "account": position.account,
                    "instrument": position.instrument,
                    "quantity": position.quantity,
                    "price": position.price,
                    "variation": _sum(position.variation),
                    "note": "not yet marked",
                }
            )


def _cash_lines(event: CashEvent) -> Iterator[Line]:
    match event:
        case CashMoved():
            yield {
                "entry": "deposit" if event.sign > 0 else "withdrawal",
                "cash": _sum(event.sign * money_of(event.amount)),
                "balance": _sum(event.balance),
                "reference": event.reference,
            }
        case CreditLineSet():
            yield {"entry": "credit_line", "amount": _sum(event.amount)}
        case CashSettled():
            balance, fees = money_of(event.balance), money_of(event.fees)
            yield {"entry": "variation", "cash": _sum(event.variation), "balance": _sum(balance + fees)}
            yield {"entry": "fees", "cash": _sum(-fees), "balance": _sum(balance)}
            yield {"entry": "maintenance_margin", "amount": _sum(event.maintenance_margin)}
            yield {"entry": "initial_margin", "amount": _sum(event.initial_margin)}
        case MarginCalled():
            yield {"entry": "margin_call", "amount": _sum(event.amount)}


def _sum(amount: Money | str) -> str:
    """With its cents, and never rounded."""
    return figure_of(amount if isinstance(amount, str) else money_text(amount)).replace(",", "")
