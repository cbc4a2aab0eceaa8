"""How a spread's price is made from its legs: each leg but the last times its weight, less the last."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from domain.prices import Price
from domain.rulebook.instruments import SYMBOL

_WEIGHTED = re.compile(rf"({SYMBOL.pattern}) X (\d{{1,4}}(?:\.\d{{1,4}})?)", re.ASCII)


class Formula(NamedTuple):
    products: tuple[str, ...]
    weights: tuple[Fraction, ...]

    def sum_of(self, others: Sequence[Price]) -> Price:
        """The weighted legs alone."""
        return round(sum(weight * price for weight, price in zip(self.weights, others, strict=True)))

    def value(self, prices: Sequence[Price]) -> Price:
        return self.sum_of(prices[:-1]) - prices[-1]

    def value_if_known(self, prices: Sequence[Price | None]) -> Price | None:
        known = [price for price in prices if price is not None]
        return self.value(known) if len(known) == len(prices) else None


CALENDAR_SPREAD = Formula((), (Fraction(1),))


def read_formula(written: str) -> Formula:
    added, _, last = written.upper().replace("\N{MULTIPLICATION SIGN}", "X").partition(" - ")
    parts = [_WEIGHTED.fullmatch(part) for part in added.split(" + ")]
    weighted = {part[1]: Fraction(part[2]) for part in parts if part}
    if (
        len(weighted) < len(parts)
        or not all(weighted.values())
        or not SYMBOL.fullmatch(last)
        or last in weighted
    ):
        raise ValueError("a formula such as ZM x 2.2 + ZL x 11 - ZS")
    return Formula((*weighted, last), tuple(weighted.values()))
