"""Reading the terms for fees and margin, and how they fit with the others."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from domain.prices import Price
from domain.rulebook import readers as read
from domain.rulebook.amounts import Scale, read_share
from domain.rulebook.instruments import SYMBOL
from domain.rulebook.money import currency_in
from domain.rulebook.terms import Mistake, Term

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec

_OFFSET = re.compile(rf"([1-9]\d{{0,3}}) AGAINST ([1-9]\d{{0,3}}) ({SYMBOL.pattern}) AT (.+)", re.ASCII)
_OF_A_COMMODITY = ("calendar_charge", "margin_offsets")
MONEY_TERMS = (
    *("fee", "resting_fee", "price_scan", "volatility_scan", "short_option_minimum", "initial_ratio"),
    *_OF_A_COMMODITY,
)


class Offset(NamedTuple):
    product: str
    own: int  # contracts of the product that has the term
    other: int
    credit: Fraction


def read_offset(written: str) -> Offset:
    if not (match := _OFFSET.fullmatch(written.upper())):
        raise ValueError('offsets such as { product = "ZS", contracts = [2, 1], credit = "55%" }')
    return Offset(match[3], int(match[1]), int(match[2]), read_share(match[4]))


def offset_line(table: Mapping[str, object]) -> str:
    """As the log stores one that was given as a table."""
    contracts = table.get("contracts")
    if (
        table.keys() != {"product", "contracts", "credit"}
        or not isinstance(contracts, list)
        or len(contracts) != 2
    ):
        raise ValueError('text, or offsets such as { product = "ZS", contracts = [2, 1], credit = "55%" }')
    return f"{contracts[0]} against {contracts[1]} {table['product']} at {table['credit']}"


def read_ratio(written: str) -> Fraction:
    if not (match := re.fullmatch(r"([1-9]\d\d(\.\d{1,4})?) ?%", written, re.ASCII)):
        raise ValueError("a percentage from 100% to 999%, such as 110%")
    return Fraction(match[1]) / 100


def signed_money(term: Term, scale: Scale) -> Price:
    """It may be zero, or below: `-$0.10` or `$-0.10`."""
    unsigned, minus = re.subn(r"^(\D{0,5}?)-", r"\1", read.text_in(term))
    if re.fullmatch(r"0(\.0+)?", currency_in(unsigned)[1]):
        return 0
    return read.money(unsigned, scale) * (-1 if minus else 1)


def money_disagreements(spec: Spec) -> Iterator[Mistake]:
    for term in ("fee", "calendar_charge", "short_option_minimum"):
        if getattr(spec, term) < 0:
            yield term, "it cannot be below zero; only a resting_fee can, as a rebate"
    if spec.fee + (spec.resting_fee or 0) < 0 <= spec.fee:
        yield "resting_fee", "the rebate is more than fee, which must cover it"
    elif spec.implied and spec.fee + 2 * (spec.resting_fee or 0) < 0 <= spec.fee:
        yield "resting_fee", "with implied orders, fee must cover the rebate twice over"
    if spec.kind == "crush" and (spec.fee or spec.resting_fee is not None):
        yield "fee" if spec.fee else "resting_fee", "with kind crush, each leg pays its own product's"
    if spec.price_scan and spec.kind in ("option", "event"):
        how = "by its underlying's" if spec.kind == "option" else "at its payout"
        yield "price_scan", f"with kind {spec.kind}, a product is margined {how}"
    for term in _OF_A_COMMODITY:
        if getattr(spec, term) and not spec.price_scan:
            yield term, "it needs price_scan"
    if spec.initial_ratio != 1 and not spec.price_scan:
        yield "initial_ratio", "it needs price_scan"
    for term in ("volatility_scan", "short_option_minimum"):
        if getattr(spec, term) and not (spec.price_scan or spec.underlying):
            yield term, "it needs price_scan, or an underlying"


def money_misfits(spec: Spec, others: Mapping[str, Spec]) -> Iterator[Mistake]:
    for offset in spec.margin_offsets:
        other = others.get(offset.product)
        if other is None or other is spec or other.kind != "future":
            yield "margin_offsets", f"there is no other futures product {offset.product}"
    parent = others.get(spec.limits_follow or "")
    if parent and parent.price_scan and not spec.underlying:
        for term in (*_OF_A_COMMODITY, *["initial_ratio"] * (spec.initial_ratio != 1)):
            if getattr(spec, term):
                yield term, f"by limits_follow it is margined with {spec.limits_follow}, whose terms apply"
