from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec import Struct

from domain.messages import Event
from domain.rulebook.terms import Terms

if TYPE_CHECKING:
    from domain.market import Market


def product_id(symbol: str) -> str:
    return f"product:{symbol}"


class Product(Struct, tag="product", kw_only=True):
    """The aggregate for what all of a product's contracts share."""

    version: int
    symbol: str
    terms: Terms

    @property
    def id(self) -> str:
        return product_id(self.symbol)


class ProductEvent(Event, kw_only=True):
    product: str

    @property
    def originator_id(self) -> str:
        return product_id(self.product)

    def fold(self, market: Market) -> None:
        self.mutate(market.products[self.product])


class ProductDefined(ProductEvent, tag="product_defined", kw_only=True):
    terms: Terms

    def mutate(self, _: None) -> Product:
        return Product(version=self.seq, symbol=self.product, terms=self.terms)

    def fold(self, market: Market) -> None:
        market.products[self.product] = self.mutate(None)
