"""CBOT 3407.01: the value of the Soybean Board Crush Spread."""

from collections.abc import Sequence
from fractions import Fraction

from domain.market import Market
from domain.matching.book import OrderBook
from domain.options.pit import CommitteeValue, Component, CrushValued, CrushValueUnavailable
from domain.prices import Price, price_of, price_or_none, round_nearest, text_of, text_or_none
from domain.rulebook.product import Product
from domain.rulebook.spec import Spec
from domain.settlement.settling import record_settlement, settled_today
from domain.settlement.working import Working, has_traded


def by_formula(spec: Spec, settlements: Sequence[Price | None]) -> Price | None:
    value = spec.formula.value_if_known(settlements) if spec.formula else None
    return round_nearest(value, spec.value_rounding) if value is not None and spec.value_rounding else value


def value_all(market: Market) -> None:
    """Records `crush_valued` or `crush_value_unavailable` for each month. The value is its settlement."""
    for book in list(market.books.values()):
        if book.contract.settles_from == "formula":
            event = _valuation(market, book)
            market.record(event)
            if isinstance(event, CrushValued):
                is_traded = event.basis == "committee" or has_traded(market, book)
                record_settlement(market, book, Working(price_of(event.value), "crush_value", is_traded))
            else:
                record_settlement(market, book, Working(None, "crush_value"))


def components_of(market: Market, book: OrderBook) -> tuple[Component, ...]:
    """Each leg's settlement and limit close. Call it once the day has settled."""
    settled = {leg: settled_today(market, leg) for leg in book.contract.legs}
    return tuple(
        Component(leg, text_or_none(its.price), its.limit_close) if its else Component(leg, None)
        for leg, its in settled.items()
    )


def _valuation(market: Market, book: OrderBook) -> CrushValued | CrushValueUnavailable:
    product, today, day = market.product_of(book), market.venue.trade_date, book.day
    components = components_of(market, book)
    ruling = market.ruling(product, "value_rounding", "formula")
    value = by_formula(product.spec, [price_or_none(component.settlement) for component in components])
    if value is not None and not any(component.is_disrupted for component in components):
        return CrushValued(
            instrument=book.instrument,
            trade_date=today,
            value=text_of(value),
            basis="formula",
            components=components,
            **ruling,
        )
    if (agreed := market.pit.agreed.get(book.instrument)) and agreed.trade_date == today:
        return by_committee(market, product, book.instrument, agreed, components)
    if day.last_bid is not None and day.last_ask is not None:
        return CrushValued(
            instrument=book.instrument,
            trade_date=today,
            value=text_of(round(Fraction(day.last_bid + day.last_ask, 2))),
            basis="midpoint",
            components=components,
            bid=text_of(day.last_bid),
            ask=text_of(day.last_ask),
            **ruling,
        )
    return CrushValueUnavailable(
        instrument=book.instrument,
        trade_date=today,
        components=components,
        reason=why_no_value(components),
        **ruling,
    )


def by_committee(
    market: Market,
    product: Product,
    instrument: str,
    proposal: CommitteeValue,
    components: tuple[Component, ...],
) -> CrushValued:
    return CrushValued(
        instrument=instrument,
        trade_date=proposal.trade_date,
        value=proposal.value,
        basis="committee",
        components=components,
        written_basis=proposal.basis,
        signed_by=proposal.signed_by,
        **market.ruling(product, "signatures", "formula"),
    )


def disruptions(components: Sequence[Component]) -> str:
    return ", ".join(
        f"{c.instrument} has no settlement"
        if c.settlement is None
        else f"{c.instrument} closed limit {c.limit_close}"
        for c in components
        if c.is_disrupted
    )


def why_no_value(components: Sequence[Component]) -> str:
    return f"{disruptions(components)}, and the spread had no bid and offer to take the midpoint of"
