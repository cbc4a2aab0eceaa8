"""Appendix 9B-3: the range within which a trade stands, and what becomes of one outside it."""

from typing import NamedTuple

from domain.matching.conditions import Conditions
from domain.matching.tape import Outcome
from domain.prices import Price, held_within, round_down, round_up
from domain.rulebook.spec import Spec


class Reference(NamedTuple):
    price: Price | None
    bid: Price | None
    ask: Price | None


class Verdict(NamedTuple):
    outcome: Outcome
    price: Price  # at which the trade stands, or stood
    low: Price | None = None
    high: Price | None = None


def error_term(spec: Spec) -> str | None:
    """The term that governs the product's error trades, if any does."""
    return next(
        (t for t in ("no_bust_range", "no_adjust_range", "adjustment_level") if getattr(spec, t)), None
    )


def judge(price: Price, reference: Reference, conditions: Conditions) -> Verdict | None:
    """None if there is no rule, or no reference for it to use."""
    spec = conditions.spec
    level, width = spec.adjustment_level, spec.no_bust_range or spec.no_adjust_range
    if level and level.from_market:
        if reference.bid is None and reference.ask is None:
            return None
        low = None if reference.bid is None else reference.bid - level.below
        high = None if reference.ask is None else reference.ask + level.above
        return _repriced(price, held_within(price, low, high), conditions)._replace(low=low, high=high)
    if width is None or reference.price is None:
        return None
    low, high = reference.price - width, reference.price + width
    if low <= price <= high:
        return Verdict("uphold", price, low, high)
    if level is None:
        return Verdict("bust", price, low, high)
    target = held_within(price, reference.price - level.below, reference.price + level.above)
    return _repriced(price, target, conditions)._replace(low=low, high=high)


def _repriced(price: Price, target: Price, conditions: Conditions) -> Verdict:
    """A stated reference can be any number, but the new price is on a tick and within the daily limits."""
    on_tick = (round_up if target < price else round_down)(target, conditions.spec.tick)
    new = held_within(on_tick, conditions.limits.lower, conditions.limits.upper)
    if conditions.payout:
        new = min(new, round_down(conditions.payout, conditions.tick))
    return Verdict("uphold", price) if price in (target, new) else Verdict("adjust", new)
