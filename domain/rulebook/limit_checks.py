"""Terms of daily limits that are each sound, but do not go together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from domain.rulebook.terms import Mistake

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec

MOST_RESET_DAYS = 120  # so that the settlements of one reset lie well within a year

_NEEDS = {
    "limit_resets": ("daily_limits", "limit_share"),
    "limit_expansion": ("daily_limits",),
    "days_to_raise": ("limit_expansion",),
    "breaker_rounds": ("circuit_breakers",),
    **dict.fromkeys(
        ("limit_share", "limit_floor", "shared_limit", "limit_reset_days", "limit_reset_before"),
        ("limit_resets",),
    ),
}


def limit_disagreements(spec: Spec) -> Iterator[Mistake]:
    defaults = type(spec)(tick=spec.tick, allocation=spec.allocation)

    def given(*terms: str) -> list[str]:
        return [term for term in terms if getattr(spec, term) != getattr(defaults, term)]

    for term in given(*_NEEDS):
        yield from ((term, f"it needs {other}") for other in _NEEDS[term] if not given(other))
    for term in given("limit_resets", "limit_expansion"):
        if len(spec.daily_limits) > 1 or not all(isinstance(step, int) for step in spec.daily_limits):
            yield term, "it needs daily_limits to be one amount, and not steps or a percentage"
    for term in given("limit_reverts", "limit_group"):
        if len(spec.daily_limits) < 2 and not given("limit_expansion"):
            yield term, "it needs a limit that can widen: give limit_expansion, or steps in daily_limits"
    for term in given("limit_resets", "limit_expansion", "limit_reverts", "limit_group"):
        if spec.kind in ("option", "crush"):
            yield term, f"it depends on how futures settle, so cannot go with kind = {spec.kind}"
    if spec.limit_step and not given("limit_resets", "limit_expansion"):
        yield "limit_step", "it needs limit_resets or limit_expansion"
    if spec.limit_expansion == 0:
        yield "limit_expansion", "0% would leave daily_limits as it is; N/A removes a term"
    if spec.limit_reset_days > MOST_RESET_DAYS:
        yield "limit_reset_days", f"limit_resets can average at most {MOST_RESET_DAYS} days"
    for code in sorted(set(spec.limit_resets.values()) - set(spec.months)):
        yield "limit_resets", f"it averages the month {code}, which is not in months, {spec.months}"


def limit_misfits(spec: Spec, others: Mapping[str, Spec]) -> Iterator[Mistake]:
    leader = others.get(spec.limits_follow or "")
    if leader and leader.circuit_breakers and spec.negative_prices:
        yield (
            "limits_follow",
            f"{spec.limits_follow} has circuit_breakers, which cannot go with negative_prices",
        )
    for symbol, other in others.items() if spec.shared_limit else ():
        if other.shared_limit == spec.shared_limit:
            if other.unit != spec.unit:
                yield "shared_limit", f"{symbol} shares it, but its unit is {other.unit} and not {spec.unit}"
            if other.limit_resets.keys() != spec.limit_resets.keys():
                yield "shared_limit", f"{symbol} shares it, but its limit_resets are in other months"
