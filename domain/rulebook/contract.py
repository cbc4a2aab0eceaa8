"""The kinds of contract. Each answers for its own prices, legs, limits and settlement.

Other code asks a contract these questions, and never what kind it is. So a new kind is a class here, and a
way to list it in `domain/listing`.
"""

from datetime import date
from typing import ClassVar, Literal

from msgspec import Struct

from domain.messages import type_of
from domain.prices import Price, PriceText
from domain.rulebook.formula import CALENDAR_SPREAD, Formula
from domain.rulebook.spec import Spec


class Contract(Struct, tag_field="kind", frozen=True, kw_only=True, omit_defaults=True):
    """What is fixed about an instrument when it is listed. The answers here are an outright's."""

    product: str
    month: date  # its first day; for a spread, the first leg's; with a label, that of its end or its listing
    last_trade_date: date | None = None
    legs: tuple[str, ...] = ()
    series: str | None = None
    underlying: str | None = None
    strike: PriceText | None = None
    label: str | None = None

    daily_limits_from: ClassVar[Literal["settlement", "legs"] | None] = "settlement"
    settles_from: ClassVar[Literal["trades", "legs", "formula"]] = "trades"
    may_be_underlying: ClassVar[bool] = False
    may_be_delivered: ClassVar[bool] = False  # by the exercise of an option
    may_be_worthless: ClassVar[bool] = False  # it can settle at zero
    may_be_assigned: ClassVar[bool] = False  # so its shorts are dated
    has_spread_band: ClassVar[bool] = False
    has_upward_breaker: ClassVar[bool] = False  # by day, as well as overnight
    keeps_last_quotes: ClassVar[bool] = False
    implies_hidden_orders: ClassVar[bool] = False  # in its legs
    exercise_sign: ClassVar[int] = 0  # of the position that exercising one gives

    @property
    def kind(self) -> str:
        """For showing and storing."""
        return type_of(self)

    @property
    def is_delivery_month(self) -> bool:
        """Whether it has a spot period and a place on the curve. A labelled contract has neither."""
        return False

    @property
    def legs_that_need_a_price(self) -> tuple[str, ...]:
        """Before it can trade."""
        return ()

    def ends_before(self, trade_date: date) -> bool:
        return self.last_trade_date is not None and self.last_trade_date < trade_date

    def may_be_negative(self, spec: Spec) -> bool:
        """Whether its price may be zero or below."""
        return False

    def highest_price(self, spec: Spec) -> Price | None:
        """The highest at which it may ever trade."""
        return None

    def has_stated_final_price(self, spec: Spec) -> bool:
        return False

    def formula(self, spec: Spec) -> Formula | None:
        """How its legs make its price."""
        return None

    def delivers(self, instrument: str, spec: Spec) -> dict[str, int]:
        """The positions that buying one gives. `instrument` is its own name."""
        return {instrument: 1}

    def final_price(self, last_mark: Price) -> Price:
        """At which the positions that are left at its expiry are closed out."""
        return last_mark


class Future(Contract, tag="future", frozen=True, kw_only=True):
    may_be_underlying: ClassVar[bool] = True
    may_be_delivered: ClassVar[bool] = True

    @property
    def is_delivery_month(self) -> bool:
        return self.label is None

    def may_be_negative(self, spec: Spec) -> bool:
        return spec.negative_prices

    def has_stated_final_price(self, spec: Spec) -> bool:
        return spec.final_settlement == "stated"


class EventContract(Contract, tag="event", frozen=True, kw_only=True):
    """Yes or no. It trades strictly between nothing and its payout."""

    def highest_price(self, spec: Spec) -> Price | None:
        return spec.payout and spec.payout - 1

    def has_stated_final_price(self, spec: Spec) -> bool:
        return True


class Spread(Contract, frozen=True, kw_only=True):
    """Buying one buys each leg but the last, and sells that."""

    def may_be_negative(self, spec: Spec) -> bool:
        return True

    def delivers(self, instrument: str, spec: Spec) -> dict[str, int]:
        counts = zip(self.legs, spec.leg_contracts or (1, 1), strict=True)
        return {leg: -count if leg == self.legs[-1] else count for leg, count in counts}


class CalendarSpread(Spread, tag="spread", frozen=True, kw_only=True):
    daily_limits_from: ClassVar[Literal["legs"]] = "legs"
    settles_from: ClassVar[Literal["legs"]] = "legs"
    has_spread_band: ClassVar[bool] = True

    def formula(self, spec: Spec) -> Formula:
        return CALENDAR_SPREAD


class Crush(Spread, tag="crush", frozen=True, kw_only=True):
    daily_limits_from: ClassVar[None] = None
    settles_from: ClassVar[Literal["formula"]] = "formula"
    may_be_underlying: ClassVar[bool] = True
    keeps_last_quotes: ClassVar[bool] = True  # its value may come to rest on them
    implies_hidden_orders: ClassVar[bool] = True

    @property
    def legs_that_need_a_price(self) -> tuple[str, ...]:
        return self.legs[:-1]

    def formula(self, spec: Spec) -> Formula | None:
        return spec.formula


class Option(Contract, frozen=True, kw_only=True):
    may_be_worthless: ClassVar[bool] = True
    may_be_assigned: ClassVar[bool] = True
    has_upward_breaker: ClassVar[bool] = True

    def highest_price(self, spec: Spec) -> Price | None:
        return spec.cash_payout

    def final_price(self, last_mark: Price) -> Price:
        return 0


class Call(Option, tag="call", frozen=True, kw_only=True):
    exercise_sign: ClassVar[int] = 1


class Put(Option, tag="put", frozen=True, kw_only=True):
    exercise_sign: ClassVar[int] = -1


# For a field that is stored or sent.
AnyContract = Future | EventContract | CalendarSpread | Crush | Call | Put
