from __future__ import annotations

from datetime import date, time
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from msgspec import Struct, msgpack

from domain.messages import Event
from domain.prices import Price
from domain.rulebook.schedule import Phase
from domain.rulebook.spec import Spec, spec_of
from domain.rulebook.terms import Terms, amended, source_of
from domain.times import Timestamp

if TYPE_CHECKING:
    from domain.market import Market


def product_id(symbol: str) -> str:
    return f"product:{symbol}"


@lru_cache(maxsize=1024)
def _spec_of(terms: bytes) -> Spec:
    """Remembered, since reading every product's terms takes longer than loading a snapshot does."""
    return spec_of(msgpack.decode(terms))


class StaffBand(Struct, frozen=True):
    trade_date: date
    band: Price


class StaffDeadline(Struct, frozen=True):
    trade_date: date
    at: Timestamp


class Product(Struct, tag="product", kw_only=True, dict=True):
    """The aggregate for what all of a product's contracts share."""

    version: int
    symbol: str
    base_terms: Terms
    terms: Terms
    amended_by: dict[str, str] = {}  # for each term that was changed, the last amendment to do so
    phase: Phase = "closed"  # kept up only while a contract is listed
    halted: bool = False
    staff_band: StaffBand | None = None
    staff_spread_band: StaffBand | None = None
    staff_deadline: StaffDeadline | None = None
    staff_closes: dict[date, time] = {}

    @property
    def id(self) -> str:
        return product_id(self.symbol)

    @cached_property
    def spec(self) -> Spec:
        return _spec_of(msgpack.encode(self.terms))

    def amend(self, amendment: str, changes: Terms) -> None:
        self.terms = amended(self.terms, changes)
        self.amended_by |= dict.fromkeys(changes, amendment)
        vars(self).pop("spec", None)

    def rule(self, term: str) -> str:
        """Where a term comes from, for a decision to cite."""
        source = source_of(self.terms, term) or f"{self.symbol} {term}"
        return f"{source}, as amended by {self.amended_by[term]}" if term in self.amended_by else source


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
        return Product(version=self.seq, symbol=self.product, base_terms=self.terms, terms=self.terms)

    def fold(self, market: Market) -> None:
        market.products[self.product] = self.mutate(None)


class TermsAmended(ProductEvent, tag="terms_amended", kw_only=True):
    amendment: str
    changes: Terms

    def apply(self, product: Product) -> None:
        product.amend(self.amendment, self.changes)
