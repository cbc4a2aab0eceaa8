"""What happened, in a form that two histories can share: with no seq and no trade number."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple, get_args

from domain.clearing.events import DeliveryAssigned, OptionExercised, PositionTransferred
from domain.error_trades.events import TradeDecided
from domain.matching.events import OrderCancelled, Trade
from domain.messages import Event
from domain.options.pit import CrushValued
from domain.options.series import StrikesListed
from domain.settlement.events import ContractSettled, DayEnded
from domain.settlement.limit_state import DailyLimitSet
from domain.venue.events import CommandRejected, TradeDateBegan
from services.queries.wording.phrases import OFF_BOOK, legs_in_words, outcome_in_words, refused_command

Kind = Literal[
    "refusals",
    "funds_refusals",
    "cancellations",
    "trades",
    "corrections",
    "limit_closes",
    "widened_days",
    "daily_limits",
    "settlements",
    "crush_values",
    "strikes",
    "exercises",
    "transfers",
    "deliveries",
]
KINDS: tuple[Kind, ...] = get_args(Kind)

TradeKey = tuple[str, str, str, str, str, int]  # the instrument, both orders, and which of their trades it is


class Fact(NamedTuple):
    kind: Kind
    trade_date: date
    what: str


class History:
    """One of the two, as its events go by."""

    def __init__(self, trade_date: date) -> None:
        self.trade_date = trade_date
        self.keys: dict[int, TradeKey] = {}  # this date's trades, by number
        self.numbers: dict[TradeKey, int] = {}
        self._meetings: Counter[tuple[str, ...]] = Counter()

    def facts_in(self, event: Event) -> Iterator[tuple[Fact, str]]:
        """Each with a remark, which plays no part in the comparison."""
        if isinstance(event, TradeDateBegan):
            self.trade_date = event.trade_date
            self.keys, self.numbers, self._meetings = {}, {}, Counter()
        elif isinstance(event, Trade):
            orders = event.instrument, event.buy_member, event.buy_id, event.sell_member, event.sell_id
            self._meetings[orders] += 1
            self.keys[event.trade_id] = key = (*orders, self._meetings[orders])
            self.numbers[key] = event.trade_id
        for kind, what, remark in _described(event):
            yield Fact(kind, getattr(event, "trade_date", self.trade_date), what), remark


def is_for_funds(refusal: CommandRejected) -> bool:
    return refusal.reason == "insufficient_funds"


def _described(e: Event) -> Iterator[tuple[Kind, str, str]]:
    match e:
        case CommandRejected():
            subject = " ".join(filter(None, (refused_command(e), e.instrument)))
            yield "funds_refusals" if is_for_funds(e) else "refusals", f"{subject} refused", e.message
        case OrderCancelled() if e.rule:
            yield "cancellations", f"{e.member}/{e.id} cancelled: {e.reason.replace('_', ' ')}", e.rule
        case Trade():
            what = f"{e.quantity} {e.instrument} at {e.price}, {_parties(e)}"
            yield (
                "trades",
                f"{what}, as {OFF_BOOK[e.off_book]}" if e.off_book else what,
                f"trade {e.trade_id}",
            )
        case TradeDecided():
            yield (
                "corrections",
                f"{e.instrument}, {_parties(e)}: {outcome_in_words(e)}",
                f"trade {e.trade_id}",
            )
        case DayEnded():
            if e.limit_close != "none":
                yield "limit_closes", f"{e.instrument} closed limit {e.limit_close}", ""
            if isinstance(e, ContractSettled):
                yield "settlements", f"{e.instrument} settled at {e.price}", ""
        case DailyLimitSet():
            yield "daily_limits", f"{e.product} limit {e.limit}", ""
            if e.step > 1:
                yield "widened_days", f"{e.product} had a widened limit", f"{e.limit}, step {e.step}"
        case CrushValued():
            yield "crush_values", f"{e.instrument} valued at {e.value}", e.basis
        case StrikesListed():
            for strike in e.strikes:
                yield "strikes", f"{e.series} listed {strike}", ""
        case OptionExercised():
            legs = legs_in_words(e.legs)
            holder = f"{e.member}/{e.account}"
            yield "exercises", f"{holder} exercised {e.quantity} {e.instrument}: {legs or 'cash'}", ""
        case PositionTransferred():
            parties = f"from {e.from_member}/{e.from_account} to {e.to_member}/{e.to_account}"
            yield "transfers", f"{e.quantity} {e.instrument} transferred at {e.price}, {parties}", ""
        case DeliveryAssigned():
            parties = f"from {e.short_member}/{e.short_account} to {e.long_member}/{e.long_account}"
            yield "deliveries", f"{e.quantity} {e.instrument} delivered at {e.price}, {parties}", ""


def _parties(event: Trade | TradeDecided) -> str:
    return f"{event.buy_member}/{event.buy_id} from {event.sell_member}/{event.sell_id}"
