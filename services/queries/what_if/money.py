"""What the exchange earned and whom it called, in each history."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date
from typing import Literal, TypeVar, cast

from msgspec import Struct

from domain.error_trades.events import TradeBusted
from domain.market import Market
from domain.matching.events import Trade
from domain.matching.order import Capacity
from domain.messages import Event
from domain.money.amounts import Money, MoneyText, money_of, money_text
from domain.money.ledger import CashSettled, MarginCalled, cash_key
from domain.venue.events import CommandRejected, TradeDateBegan
from services.queries.what_if.comparison import Side
from services.queries.what_if.facts import is_for_funds
from services.queries.what_if.same_trades import SameTrades
from services.queries.what_if.supposition import Supposition

View = Literal["actual", "what_if", "same_trades"]
Key = TypeVar("Key")
Row = TypeVar("Row")


class Outcome(Struct):
    fees_earned: MoneyText  # less rebates, and with what the last trade date still owes
    most_margin: MoneyText  # initial, of all members together, at any day's end
    margin_calls: int
    accounts_called: int
    most_called: MoneyText  # at any day's end; an unmet call is made again, so their sum would mislead
    orders_refused: int  # for funds: quotes, amendments and submissions too
    withdrawals_refused: int


class Sums(Struct, kw_only=True, omit_defaults=True):
    """For one cash account."""

    member: str
    capacity: Capacity
    actual: MoneyText
    what_if: MoneyText
    same_trades: MoneyText | None = None


class Call(Sums, kw_only=True):
    trade_date: date


class MoneyStudy(Struct, kw_only=True, omit_defaults=True):
    currency: str
    actual: Outcome
    what_if: Outcome
    same_trades: Outcome | None = None  # only if the amendment changes fees or margin
    calls: list[Call]  # the earliest of those that differ
    more_calls: int
    fees: list[Sums]  # those that differ, the most first
    more_fees: int

    @property
    def differs(self) -> bool:
        outcomes_differ = any(each not in (None, self.actual) for each in (self.what_if, self.same_trades))
        return outcomes_differ or bool(self.calls or self.more_calls or self.fees or self.more_fees)


class _Totals:
    def __init__(self) -> None:
        self.fees: Counter[str] = Counter()  # by cash account
        self.calls: Counter[tuple[date, str]] = Counter()
        self.margins: Counter[date] = Counter()
        self.orders_refused = 0
        self.withdrawals_refused = 0

    def outcome(self) -> Outcome:
        by_date: Counter[date] = Counter()
        for (day, _), amount in self.calls.items():
            by_date[day] += amount
        return Outcome(
            fees_earned=money_text(self.fees.total()),
            most_margin=money_text(max(self.margins.values(), default=0)),
            margin_calls=len(self.calls),
            accounts_called=len({key for _, key in self.calls}),
            most_called=money_text(max(by_date.values(), default=0)),
            orders_refused=self.orders_refused,
            withdrawals_refused=self.withdrawals_refused,
        )


class MoneyComparison:
    def __init__(self, supposition: Supposition, actual: Market) -> None:
        """`actual` follows the real history."""
        self._start = supposition.first_difference
        self._actual = actual
        self._same_trades = SameTrades(supposition, actual) if supposition.changes_money else None
        self._totals: defaultdict[View, _Totals] = defaultdict(_Totals)

    def add(self, side: Side, event: Event, trade_date: date) -> None:
        if trade_date < self._start:
            return
        match event:
            case CashSettled():
                self._totals[side].fees[cash_key(event.member, event.capacity)] += money_of(event.fees)
                self._totals[side].margins[trade_date] += money_of(event.initial_margin)
            case MarginCalled():
                key = cash_key(event.member, event.capacity)
                self._totals[side].calls[trade_date, key] = money_of(event.amount)
            case CommandRejected() if is_for_funds(event):
                self._totals[side].withdrawals_refused += event.command == "withdraw"
                self._totals[side].orders_refused += event.command != "withdraw"

    def before_applying(self, event: Event) -> None:
        """A real event, for the view in which every trade stands."""
        same, actual = self._same_trades, self._actual
        if same is None or actual.ledger is None or (today := actual.venue.trade_date) < self._start:
            return
        match event:
            case Trade():
                same.count_trade(event)
            case TradeBusted():
                same.count_bust(event)
            case TradeDateBegan():
                for key, margin, call in same.end_day(event.trade_date):
                    self._totals["same_trades"].margins[today] += margin
                    if call:
                        self._totals["same_trades"].calls[today, key] = call

    def finish(self, what_if: Market, most_examples: int) -> MoneyStudy | None:
        """None if the log holds no money."""
        if self._actual.ledger is None:
            return None
        real, rerun = self._totals["actual"], self._totals["what_if"]
        real.fees.update(self._actual.registers.fees)
        rerun.fees.update(what_if.registers.fees)
        views, same = [real, rerun], self._totals["same_trades"]
        if self._same_trades:
            same.fees.update(real.fees)
            same.fees.update(self._same_trades.extra_fees)
            same.orders_refused, same.withdrawals_refused = real.orders_refused, real.withdrawals_refused
            views.append(same)
        calls, fees = _differing([v.calls for v in views]), _differing([v.fees for v in views])
        by_size = sorted(fees, key=lambda key: (min(fees[key]) - max(fees[key]), key))
        return MoneyStudy(
            currency=self._actual.ledger.currency,
            actual=real.outcome(),
            what_if=rerun.outcome(),
            same_trades=same.outcome() if self._same_trades else None,
            calls=[
                _row(Call, key, calls[day, key], trade_date=day) for day, key in sorted(calls)[:most_examples]
            ],
            more_calls=max(len(calls) - most_examples, 0),
            fees=[_row(Sums, key, fees[key]) for key in by_size[:most_examples]],
            more_fees=max(len(fees) - most_examples, 0),
        )


def _differing(views: list[Counter[Key]]) -> dict[Key, list[Money]]:
    rows = {key: [view[key] for view in views] for its in views for key in its}
    return {key: sums for key, sums in rows.items() if len(set(sums)) > 1}


def _row(kind: Callable[..., Row], key: str, sums: list[Money], **more: date) -> Row:
    member, capacity = cast("tuple[str, Capacity]", key.split("\n"))
    figures = dict(zip(("actual", "what_if", "same_trades"), map(money_text, sums), strict=False))
    return kind(member=member, capacity=capacity, **figures, **more)
