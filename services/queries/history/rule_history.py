"""What amendments changed, term by term."""

from collections.abc import Iterator
from datetime import date

from msgspec import Struct

from domain.market import Market
from domain.rulebook.amendment import Amendment
from domain.rulebook.spec import READERS
from domain.rulebook.terms import Terms, amended, written
from domain.rulebook.timeline import in_turn, product_on

CITATIONS = ("source", "sources")


class Difference(Struct, frozen=True):
    product: str
    term: str
    before: str
    after: str


def between(market: Market, start: date, end: date) -> Iterator[Difference]:
    for product in market.products.values():
        before, after = (product_on(product, market.amendments.values(), day).terms for day in (start, end))
        yield from _differences(product.symbol, before, after)


def made_by(market: Market, amendment: Amendment) -> Iterator[Difference]:
    for symbol, before, after in terms_around(market, amendment):
        yield from _differences(symbol, before, after)


def terms_around(market: Market, amendment: Amendment) -> Iterator[tuple[str, Terms, Terms]]:
    """Each product's terms before and after the amendment.

    A pending or withdrawn one is applied after all those that are effective or scheduled.
    """
    order = in_turn(market.amendments.values())
    earlier = order[: order.index(amendment)] if amendment in order else order
    for symbol, changes in amendment.changes.items():
        before = market.products[symbol].base_terms
        for other in earlier:
            before = amended(before, other.changes.get(symbol, {}))
        yield symbol, before, amended(before, changes)


def _differences(symbol: str, before: Terms, after: Terms) -> Iterator[Difference]:
    for term in READERS:
        old, new = written(before.get(term)), written(after.get(term))
        if old != new and term not in CITATIONS:
            yield Difference(symbol, term, old, new)
