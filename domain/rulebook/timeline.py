"""The rulebook through time: base terms, then each amendment in its turn."""

from collections.abc import Iterable, Mapping
from datetime import date, time

from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from domain.rulebook.spec import FIXED, Spec, check_setting, spec_of
from domain.rulebook.terms import BadTerms, Changes, Terms, amended


def in_turn(amendments: Iterable[Amendment]) -> list[Amendment]:
    """Those that have taken effect or will, by date, and within a date as they were proposed."""
    going_ahead = (amendment for amendment in amendments if amendment.status in ("scheduled", "effective"))
    return sorted(going_ahead, key=lambda amendment: amendment.effective or date.max)


def product_on(product: Product, amendments: Iterable[Amendment], day: date) -> Product:
    """The product as it stood on that date, or as it will if nothing else is proposed or withdrawn."""
    past = Product(version=0, symbol=product.symbol, base_terms=product.base_terms, terms=product.base_terms)
    for amendment in in_turn(amendments):
        if product.symbol in amendment.changes and amendment.effective and amendment.effective <= day:
            past.amend(amendment.reference, amendment.changes[product.symbol])
    return past


class Draft:
    """A rulebook's terms, on which amendments are tried out."""

    def __init__(self, terms: Mapping[str, Terms], specs: Mapping[str, Spec], day_end: time) -> None:
        self._terms = dict(terms)
        self._specs = dict(specs)
        self._day_end = day_end

    def amended(self, changes: Changes, *, by_first_edition: bool = False) -> "Draft":
        """Raises BadTerms, with terms named as `ZC.tick`."""
        terms, specs = dict(self._terms), dict(self._specs)
        mistakes = [(symbol, "there is no such product") for symbol in changes if symbol not in terms]
        for symbol in [symbol for symbol in changes if symbol in terms]:
            try:
                terms[symbol] = amended(terms[symbol], changes[symbol])
                if by_first_edition:  # it can only refuse more: once in force, terms are read as usual
                    spec_of(terms[symbol], changes[symbol])
                specs[symbol] = spec_of(terms[symbol])
                if fixed := [
                    t for t in FIXED if getattr(specs[symbol], t) != getattr(self._specs[symbol], t)
                ]:
                    raise BadTerms((term, "this cannot be amended; define a new product") for term in fixed)
                if self._specs[symbol].negative_prices and not specs[symbol].negative_prices:
                    raise BadTerms(
                        [("negative_prices", "it cannot be turned off: a price may be below zero")]
                    )
            except BadTerms as bad:
                mistakes += [(f"{symbol}.{term}", problem) for term, problem in bad.mistakes]
        for symbol, spec in specs.items() if not mistakes else ():
            try:
                check_setting(spec, specs, self._day_end)
            except BadTerms as bad:
                mistakes += [(f"{symbol}.{term}", problem) for term, problem in bad.mistakes]
        if mistakes:
            raise BadTerms(mistakes)
        return Draft(terms, specs, self._day_end)
