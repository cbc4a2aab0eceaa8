"""The orders that a spread and its legs imply in each other's books.

They are never stored. Each is worked out from the best real prices of the other books, when it is wanted.
"""

from math import lcm

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.order import OTHER_SIDE, Side
from domain.matching.side import BookSide
from domain.prices import Price


class Part:
    """One book's part in a match: the spread's, or a leg's."""

    def __init__(
        self, book: OrderBook, conditions: Conditions, side: Side, contracts: int, weight: int
    ) -> None:
        self.book = book
        self.conditions = conditions
        self.side = side  # of this book's order in the match
        self.orders: BookSide = book.sides[side]
        self.contracts = contracts  # for each spread
        self.weight = weight  # the parts' prices, times their weights, add up to zero

    def allows(self, price: Price) -> bool:
        return self.conditions.lowest <= price <= self.conditions.highest


class Implied:
    """What one spread implies in one book, for an incoming order on one side."""

    def __init__(self, parts: list[Part], own: Part) -> None:
        self.spread = parts[0]
        self.legs = parts[1:]
        self.own = own  # the incoming order's
        self.sources = [part for part in parts if part is not own]
        self.is_hidden = own is not self.spread and self.spread.book.contract.implies_hidden_orders
        self.sign = -own.orders.sign  # as for the side of the book that it stands on
        self.rule = self.spread.conditions.product.rule("implied")
        self._divisor = -own.weight * own.conditions.tick * self.sign

    def price_from(self, total: int) -> Price:
        """From the sources' weighted prices. A bid is rounded down to the tick, and an offer up."""
        return total // self._divisor * self.own.conditions.tick * self.sign

    def spread_price(self, legs: list[Price]) -> Price:
        """What those prices of its legs come to. So the gain from any rounding is the spread order's."""
        total = sum([part.weight * price for part, price in zip(self.legs, legs, strict=True)])
        return total // -self.spread.weight

    def price_within(self, limit: Price | None) -> Price | None:
        """Its price, if there is such an order now, and an incoming one with that limit would reach it."""
        total = 0
        for part in self.sources:
            level = part.orders.best
            if level is None or level.shown < part.contracts:
                return None
            total += part.weight * level.price
        price = self.price_from(total)
        if limit is not None and self.sign * (price - limit) < 0:
            return None
        for part in self.sources:
            # A crossed book has its auction still to come.
            if part.book.is_crossed or not part.allows(part.orders.best_price or 0):
                return None
        return price if self.own.allows(price) else None


def implied_against(market: Market, book: OrderBook, side: Side) -> list[Implied]:
    """The implied orders that an incoming order on that side can meet, by priority.

    They are cached for as long as the market's `Conditions` are.
    """
    known = market.implied.get(book.instrument)
    if known is None:
        known = market.implied[book.instrument] = {each: _work_out(market, book, each) for each in OTHER_SIDE}
    return known[side]


def best_implied(candidates: list[Implied], limit: Price | None, quantity: int) -> Implied | None:
    """The one that an incoming order with that limit and size would meet first."""
    best = None
    for implied in candidates:
        if quantity >= implied.own.contracts and (price := implied.price_within(limit)) is not None:
            best, limit = implied, price + implied.sign
    return best


def reaches_implied(market: Market, book: OrderBook, side: Side, limit: Price | None, quantity: int) -> bool:
    return best_implied(implied_against(market, book, side), limit, quantity) is not None


def in_priority(market: Market, spreads: list[OrderBook]) -> list[OrderBook]:
    """Those that imply: calendar spreads by their near month and then their far month, and then crushes."""
    implying = [spread for spread in spreads if market.product_of(spread).spec.implied]
    return sorted(
        implying,
        key=lambda spread: (
            spread.contract.implies_hidden_orders,
            [market.books[leg].contract.month for leg in spread.contract.legs],
            spread.instrument,
        ),
    )


def implying_spreads(market: Market, kind: str | None = None) -> list[OrderBook]:
    """All, or those in products of that kind."""
    products = [
        each for each in market.listed_products() if each.spec.implied and kind in (None, each.spec.kind)
    ]
    books = [book for product in products for book in market.books_of(product)]
    return in_priority(
        market, [book for book in books if book.contract.formula(market.product_of(book).spec)]
    )


def _work_out(market: Market, book: OrderBook, side: Side) -> list[Implied]:
    found = []
    for spread in in_priority(market, market.spreads_with(book)):
        for spread_side in OTHER_SIDE:
            parts = _parts(market, spread, spread_side)
            if all(part.conditions.phase == "open" for part in parts):
                found += [Implied(parts, own) for own in parts if own.book is book and own.side == side]
    return found


def _parts(market: Market, spread: OrderBook, side: Side) -> list[Part]:
    """The spread's first, and then its legs', for a spread order on that side."""
    conditions = conditions_of(market, spread)
    assert conditions.formula is not None
    weights = conditions.formula.weights
    scale = lcm(*[weight.denominator for weight in weights])
    whole = [*[int(weight * scale) for weight in weights], -scale]
    parts = [Part(spread, conditions, side, 1, -scale)]
    for (name, ratio), weight in zip(market.delivered_by(spread).items(), whole, strict=True):
        leg = market.books[name]
        its_side = OTHER_SIDE[side] if ratio > 0 else side
        parts.append(Part(leg, conditions_of(market, leg), its_side, abs(ratio), weight))
    return parts
