"""What a trade in a spread gives in its legs."""

from collections.abc import Sequence

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of, reference_price
from domain.matching.tape import Leg
from domain.messages import Refusal
from domain.prices import Price, held_within, price_of, round_nearest, text_of
from domain.rulebook.formula import CALENDAR_SPREAD
from domain.rulebook.spec import Spec


def legs_of(
    market: Market, book: OrderBook, price: Price, quantity: int, references: Sequence[Price] = ()
) -> tuple[Leg, ...]:
    """The buyer's. The last leg's price follows from the others', which shift to keep it within limits."""
    spec = market.product_of(book).spec
    formula = spec.formula or CALENDAR_SPREAD
    *others, last = (conditions_of(market, market.books[leg]) for leg in book.contract.legs)
    references = references or _references(market, book, price)
    prices = [
        _allowed(round_nearest(reference, leg.spec.tick), leg)
        for reference, leg in zip(references, others, strict=False)
    ]
    for place, (leg, weight) in enumerate(zip(others, formula.weights, strict=True)):
        derived = formula.sum_of(prices) - price
        shift = (_allowed(derived, last) - derived) / weight
        ticks = -(-shift // leg.spec.tick) if shift > 0 else shift // leg.spec.tick
        prices[place] = _allowed(prices[place] + ticks * leg.spec.tick, leg)
    return legs_at(book.contract.legs, spec, [*prices, formula.sum_of(prices) - price], quantity)


def leg_ratios(names: Sequence[str], spec: Spec) -> dict[str, int]:
    """Buying a spread buys each leg but the last, and sells that."""
    counts = zip(names, spec.leg_contracts or (1, 1), strict=True)
    return {name: -count if name == names[-1] else count for name, count in counts}


def legs_at(names: Sequence[str], spec: Spec, prices: Sequence[Price], quantity: int) -> tuple[Leg, ...]:
    return tuple(
        Leg(name, quantity * ratio, text_of(price))
        for (name, ratio), price in zip(leg_ratios(names, spec).items(), prices, strict=True)
    )


def check_legs(market: Market, book: OrderBook, price: Price | None) -> None:
    """The crush needs a price for each weighted leg, and no spread may put its last leg at or below zero."""
    for leg in book.contract.legs[:-1] if book.contract.kind == "crush" else ():
        if market.books[leg].day.reference is None:
            raise Refusal("no_reference", f"{book.instrument} cannot trade until {leg} has traded or settled")
    if price is None:
        return
    last = legs_of(market, book, price, 1)[-1]
    if price_of(last.price) <= 0:
        raise Refusal(
            "bad_price",
            f"{book.instrument} at {text_of(price)} would put {last.instrument} at {last.price}, "
            "and a leg's price must be above zero",
        )


def _references(market: Market, book: OrderBook, price: Price) -> list[Price]:
    *others, last = (reference_price(market.books[leg]) for leg in book.contract.legs)
    # Where a calendar spread's legs are priced changes neither side's gain, so any level will do.
    stand_in = price + last if last is not None and len(others) == 1 else 0
    return [stand_in if reference is None else reference for reference in others]


def _allowed(price: Price, leg: Conditions) -> Price:
    return held_within(price, leg.limits.lower or leg.spec.tick, leg.limits.upper)
