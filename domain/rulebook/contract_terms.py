"""How the terms for event contracts, final prices, delivery and negative prices fit with the others."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from domain.prices import ONE, Price, text_of
from domain.rulebook.amounts import Unit
from domain.rulebook.terms import Mistake

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec


def event_point_value(unit: Unit) -> Price:
    """One unit of its price, so that one contract pays exactly the payout."""
    return ONE // 100 if unit == "cents" else ONE


def contract_disagreements(spec: Spec) -> Iterator[Mistake]:
    if spec.kind == "event":
        yield from _event_disagreements(spec)
    elif spec.payout:
        yield "payout", f"it needs kind event, and kind is {spec.kind}"
    if spec.final_settlement == "stated" and spec.kind not in ("future", "event"):
        yield "final_settlement", f"it can be stated only for kind future or event, and kind is {spec.kind}"
    if spec.negative_prices and spec.kind != "future":
        yield "negative_prices", f"it needs kind future, and kind is {spec.kind}"
    if spec.negative_prices and spec.circuit_breakers:
        yield "negative_prices", "circuit_breakers are percentages of a price above zero; give only one"
    if spec.delivery == "physical":
        yield from _delivery_disagreements(spec)


def _delivery_disagreements(spec: Spec) -> Iterator[Mistake]:
    if spec.kind != "future":
        yield "delivery", f"it can be physical only for kind future, and kind is {spec.kind}"
        return
    if spec.final_settlement == "stated":
        yield "delivery", "it is physical, and a stated final_settlement is in cash; give only one"


def _event_disagreements(spec: Spec) -> Iterator[Mistake]:
    if not spec.payout:
        yield "payout", "kind event needs one, such as $1"
    elif spec.payout <= spec.tick:
        yield "payout", f"it must be more than the tick, {text_of(spec.tick)}, or no order could be priced"
    if spec.unit == "rate":
        yield "unit", "kind event is priced in cents, dollars or points, and not as a rate"
    if spec.point_value != (own := event_point_value(spec.unit)):
        yield "point_value", f"with kind event it is one unit of the price, {text_of(own)}; leave it out"
    if spec.final_settlement != "stated":
        yield "final_settlement", "with kind event it is always stated; leave it out"
