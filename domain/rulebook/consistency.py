"""Terms that are each sound, but do not go together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import time
from typing import TYPE_CHECKING

from domain.prices import text_of
from domain.rulebook.closing_terms import closing_disagreements, closing_misfits
from domain.rulebook.contract_terms import contract_disagreements
from domain.rulebook.limit_checks import limit_disagreements, limit_misfits
from domain.rulebook.money_terms import money_disagreements, money_misfits
from domain.rulebook.position_terms import position_disagreements
from domain.rulebook.split_terms import split_disagreements
from domain.rulebook.terms import Mistake

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec

# Terms that would be ignored without another.
_NEEDS = {
    "strike_interval": "underlying",
    "cash_payout": "underlying",
    "initial_strikes": "strike_interval",
    "strike_reach": "strike_interval",
    "second_tier_interval": "strike_interval",
    "second_tier_above": "second_tier_interval",
    "second_tier_below": "second_tier_interval",
    "leg_contracts": "formula",
    "last_leg_months": "formula",
    "value_rounding": "formula",
    "exercise_rounding": "formula",
}


def disagreements(spec: Spec) -> Iterator[Mistake]:
    error_range = spec.no_bust_range or spec.no_adjust_range
    if spec.range_ticks and not error_range:
        yield "range_ticks", "there is no no_bust_range or no_adjust_range for it to count"
    if spec.range_ticks and error_range and error_range != spec.range_ticks * spec.tick:
        counted = (
            f"{spec.range_ticks} ticks of {text_of(spec.tick)} make {text_of(spec.range_ticks * spec.tick)}"
        )
        yield "range_ticks", f"{counted}, but the range is {text_of(error_range)}"
    if spec.no_bust_range and (spec.no_adjust_range or spec.adjustment_level):
        yield (
            "no_bust_range",
            "an error trade is busted or repriced, so leave out this or the adjustment terms",
        )
    if bool(spec.no_adjust_range) != bool(spec.adjustment_level and not spec.adjustment_level.from_market):
        yield "adjustment_level", "a no_adjust_range, and a level from the reference price, go together"
    limits = [term for term in ("daily_limits", "limits_follow", "circuit_breakers") if getattr(spec, term)]
    if len(limits) > 1:
        yield limits[0], f"give only one of {' and '.join(limits)}; N/A removes a term"
    if (spec.kind == "option") != bool(spec.underlying):
        yield "underlying", "an option has one, and nothing else does"
    if spec.implied and spec.kind not in ("future", "crush"):
        yield "implied", f"a product of kind {spec.kind} has no spreads"
    yield from limit_disagreements(spec)
    yield from _lone_terms(spec)
    yield from contract_disagreements(spec)
    yield from closing_disagreements(spec)
    yield from _crush_disagreements(spec)
    yield from split_disagreements(spec)
    yield from money_disagreements(spec)
    yield from position_disagreements(spec)
    for term in spec.sources:
        if term not in spec.__struct_fields__:
            yield "sources", f"there is no term {term!r}"


def misfits(spec: Spec, others: Mapping[str, Spec], day_end: time) -> Iterator[Mistake]:
    if spec.schedule and not spec.schedule.fits(day_end):
        yield "schedule", f"it must lie within one trade date, from {day_end:%H:%M} to {day_end:%H:%M}"
    yield from closing_misfits(spec, day_end)
    for term in ("underlying", "limits_follow"):
        if (symbol := getattr(spec, term)) and (symbol not in others or others[symbol].kind == "option"):
            yield term, f"there is no futures product {symbol}"
    if (futures := others.get(spec.underlying or "")) and futures.kind == "event":
        yield "underlying", f"{spec.underlying} has kind event, and such a contract has no options"
    if futures and futures.currency != spec.currency:
        yield (
            "currency",
            f"it is {spec.currency}, and its underlying, {spec.underlying}, is in {futures.currency}",
        )
    if spec.limits_follow and (leader := others.get(spec.limits_follow)):
        if leader.limits_follow:
            yield "limits_follow", f"{spec.limits_follow} has no limits of its own"
        if leader.unit != spec.unit:
            yield "limits_follow", f"{spec.limits_follow} is priced in {leader.unit}, and this in {spec.unit}"
    yield from limit_misfits(spec, others)
    yield from money_misfits(spec, others)
    for symbol in spec.formula.products if spec.formula else ():
        if symbol not in others or others[symbol].kind != "future":
            yield "formula", f"there is no futures product {symbol}"
    if spec.exercise_deadline and spec.exercise_deadline > day_end:
        yield "exercise_deadline", f"it cannot be after the day's end, {day_end:%H:%M}"


def _lone_terms(spec: Spec) -> Iterator[Mistake]:
    for term, needs in _NEEDS.items():
        if getattr(spec, term) and not getattr(spec, needs):
            yield term, f"it needs {needs}"


def _crush_disagreements(spec: Spec) -> Iterator[Mistake]:
    if (spec.kind == "crush") != bool(spec.formula):
        yield "formula", "a crush has one, and nothing else does"
    if spec.formula:
        legs = len(spec.formula.products)
        if len(spec.leg_contracts) != legs:
            yield "leg_contracts", f"expected a number for each of the {legs} legs"
        if len(spec.exercise_rounding) not in (0, legs - 1):
            yield "exercise_rounding", "expected an amount for each leg but the last"
