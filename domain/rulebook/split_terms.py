"""Terms of the split allocation that do not go together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from domain.rulebook.terms import Mistake

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec


def split_disagreements(spec: Spec) -> Iterator[Mistake]:
    """A term at its default asks for nothing, so it goes with any other."""
    used = {
        "top_order_min": spec.top_order_min,
        "top_order_max": spec.top_order_max,
        "lead_market_makers": spec.lead_market_makers,
        "time_share": spec.time_share,
        "pro_rata_min": spec.pro_rata_min > 1,
        "leveling": spec.leveling,
    }
    if spec.allocation != "split":
        for term in filter(used.get, used):
            yield term, f"it needs allocation split, and not {spec.allocation}; N/A removes a term"
