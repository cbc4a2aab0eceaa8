from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Literal

from msgspec import Struct

from domain.messages import Event
from domain.prices import Price, PriceText, price_of

if TYPE_CHECKING:
    from domain.market import Market


def limit_state_id(symbol: str) -> str:
    return f"limits:{symbol}"


class InitialLimit(Struct, frozen=True):
    """It replaces the first of `daily_limits`."""

    limit: Price
    basis: Literal["reset", "stated", "raised"]
    since: date
    seq: int  # of the event that set it


class StatedLimit(Struct, frozen=True):
    limit: Price
    reason: str
    seq: int


class KeptSettlement(Struct, frozen=True, array_like=True):
    month: date  # of the reset that it is for
    contract: str
    trade_date: date
    price: Price


class DailyLimitState(Struct, tag="limits", kw_only=True):
    """The aggregate for where a product stands on its ladder of limits. Steps and levels count from 1."""

    version: int = 0
    product: str
    step: int = 1
    breaker_base: Price | None = None
    breaker_level: int = 1
    breaker_date: date | None = None  # the trade date for which that level holds
    tripped_on: date | None = None  # during a halt for the circuit breaker
    initial: InitialLimit | None = None
    stated: StatedLimit | None = None  # for the next trade date
    days_at_expanded: int = 0
    kept: list[KeptSettlement] = []
    last_reset: int | None = None  # the seq of the last one that was made or missed

    @property
    def id(self) -> str:
        return limit_state_id(self.product)

    def breaker_level_on(self, trade_date: date) -> int:
        return self.breaker_level if self.breaker_date == trade_date else 1

    def kept_for(self, month: date, contract: str) -> dict[date, Price]:
        return {k.trade_date: k.price for k in self.kept if (k.month, k.contract) == (month, contract)}

    def forget_resets_until(self, day: date) -> None:
        self.kept = [kept for kept in self.kept if kept.month > day]


class LimitEvent(Event, kw_only=True):
    product: str

    @property
    def originator_id(self) -> str:
        return limit_state_id(self.product)

    def mutate(self, state: DailyLimitState | None) -> DailyLimitState:
        state = state or DailyLimitState(product=self.product)
        super().mutate(state)
        return state

    def fold(self, market: Market) -> None:
        market.limit_states[self.product] = self.mutate(market.limit_states.get(self.product))


class DailyLimitSet(LimitEvent, tag="daily_limit_set", kw_only=True):
    trade_date: date  # when it applies
    limit: str  # an amount, or a percentage such as 2%
    step: int
    closed_at_limit: tuple[str, ...] = ()  # the months that did, on the date before
    moved: tuple[str, ...] = ()  # the months that moved by the initial limit or more, while it was expanded
    linked_to: tuple[str, ...] = ()  # the products in its group that took it higher than its own months would
    days_at_expanded: int = 0  # running, toward `days_to_raise`
    rule: str
    rulebook_version: int

    def apply(self, state: DailyLimitState) -> None:
        state.step, state.days_at_expanded = self.step, self.days_at_expanded
        state.forget_resets_until(self.trade_date)  # an amendment may have called one off


class CircuitBreakerBaseSet(LimitEvent, tag="circuit_breaker_base_set", kw_only=True):
    price: PriceText
    levels: tuple[PriceText, ...]
    rule: str
    rulebook_version: int

    def apply(self, state: DailyLimitState) -> None:
        state.breaker_base = price_of(self.price)


class CircuitBreakerTripped(LimitEvent, tag="circuit_breaker_tripped", kw_only=True):
    trade_date: date
    level: int
    rule: str
    rulebook_version: int

    def apply(self, state: DailyLimitState) -> None:
        state.tripped_on = self.trade_date


class CircuitBreakerWidened(LimitEvent, tag="circuit_breaker_widened", kw_only=True):
    trade_date: date
    level: int
    rule: str
    rulebook_version: int

    def apply(self, state: DailyLimitState) -> None:
        state.breaker_level, state.breaker_date, state.tripped_on = self.level, self.trade_date, None
