"""What a trade in a spread gives in its legs."""

from collections.abc import Sequence

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of, reference_price
from domain.matching.tape import Leg
from domain.messages import Refusal
from domain.prices import Price, held_within, price_of, round_nearest, text_of


def legs_of(
    market: Market, book: OrderBook, price: Price, quantity: int, references: Sequence[Price] = ()
) -> tuple[Leg, ...]:
    """The buyer's. The last leg's price follows from the others', which shift to keep it within limits."""
    conditions = conditions_of(market, book)
    if (formula := conditions.formula) is None:
        return ()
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
    return legs_at(market.delivered_by(book), [*prices, formula.sum_of(prices) - price], quantity)


def legs_at(ratios: dict[str, int], prices: Sequence[Price], quantity: int) -> tuple[Leg, ...]:
    return tuple(
        Leg(name, quantity * ratio, text_of(price))
        for (name, ratio), price in zip(ratios.items(), prices, strict=True)
    )


def check_legs(market: Market, book: OrderBook, price: Price | None) -> None:
    """Some legs may need a price first, and no spread may put its last leg at or below zero."""
    for leg in book.contract.legs_that_need_a_price:
        if market.books[leg].day.reference is None:
            raise Refusal("no_reference", f"{book.instrument} cannot trade until {leg} has traded or settled")
    if price is None:
        return
    last = legs_of(market, book, price, 1)[-1]
    if price_of(last.price) <= 0 and not market.may_be_negative(market.books[last.instrument]):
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
    lowest = leg.limits.lower if leg.may_be_negative else leg.limits.lower or leg.spec.tick
    return held_within(price, lowest, leg.limits.upper)
