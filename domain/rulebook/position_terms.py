"""How the terms for position limits fit with the others."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from domain.rulebook.terms import Mistake

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec

POSITION_LIMITS = ("spot_month_limit", "all_months_limit")


def position_disagreements(spec: Spec) -> Iterator[Mistake]:
    for term in POSITION_LIMITS:
        if getattr(spec, term) and (spec.made_from or spec.limits_follow):
            parents = " and ".join(spec.made_from) or spec.limits_follow
            yield term, f"its positions count toward the limits of {parents}"
    if spec.spot_month_limit and not spec.spot_from:
        yield "spot_month_limit", "it needs spot_from"
