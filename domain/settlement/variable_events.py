"""The events that change a product's initial daily limit, or prepare to."""

from datetime import date
from typing import Literal

from msgspec import field

from domain.prices import PriceText, price_of
from domain.settlement.limit_state import (
    DailyLimitState,
    InitialLimit,
    KeptSettlement,
    LimitEvent,
    StatedLimit,
)


class DailyLimitStated(LimitEvent, tag="daily_limit_stated", kw_only=True):
    """By staff. It becomes the initial limit when the next trade date begins."""

    limit: PriceText
    reason: str

    def apply(self, state: DailyLimitState) -> None:
        state.stated = StatedLimit(price_of(self.limit), self.reason, self.seq)


class InitialLimitSet(LimitEvent, tag="initial_limit_set", kw_only=True):
    """Other than by a reset. With `amended`, the term `daily_limits` applies again."""

    trade_date: date  # from which it applies
    basis: Literal["stated", "raised", "amended"]
    limit: PriceText | None = None
    reason: str
    stated_in: int | None = None  # the seq of staff's `daily_limit_stated`
    rule: str
    rulebook_version: int

    def apply(self, state: DailyLimitState) -> None:
        if self.basis == "amended" or self.limit is None:
            state.initial = None
        else:
            state.initial = InitialLimit(price_of(self.limit), self.basis, self.trade_date, self.seq)
        if self.basis == "stated":
            state.stated = None


class SettlementKept(LimitEvent, tag="settlement_kept", kw_only=True):
    """For a reset to average."""

    month: date  # the first day of the reset's month
    contract: str
    trade_date: date
    price: PriceText

    def apply(self, state: DailyLimitState) -> None:
        state.forget_resets_until(self.trade_date)
        state.kept.append(KeptSettlement(self.month, self.contract, self.trade_date, price_of(self.price)))


class ResetDecided(LimitEvent, kw_only=True):
    trade_date: date  # the first business day of the month
    contract: str  # whose settlements are averaged
    rule: str
    rulebook_version: int

    def apply(self, state: DailyLimitState) -> None:
        state.forget_resets_until(self.trade_date)
        state.last_reset = self.seq


class DailyLimitReset(ResetDecided, tag="daily_limit_reset", kw_only=True):
    """With its working. `average` and `unrounded` are cut to nine decimals, but only for showing."""

    settlements: dict[date, PriceText]
    average: PriceText
    share: str
    unrounded: PriceText
    step: PriceText
    rounded: PriceText
    floor: PriceText
    shared_with: dict[str, PriceText] = field(default_factory=dict)  # each other product's own result
    limit: PriceText

    def apply(self, state: DailyLimitState) -> None:
        super().apply(state)
        state.initial = InitialLimit(price_of(self.limit), "reset", self.trade_date, self.seq)


class DailyLimitNotReset(ResetDecided, tag="daily_limit_not_reset", kw_only=True):
    """The initial limit stays as it was."""

    missing: tuple[date, ...]  # the dates with no settlement
    days: int  # that were to be averaged
