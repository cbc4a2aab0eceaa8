"""What an amendment adds to a rule's text and strikes from it."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import groupby
from typing import Literal, NamedTuple

from domain.market import Market
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from domain.rulebook.terms import BadTerms, Terms, source_of
from infrastructure.errors import BadInput
from services.audit.rule_history import terms_around
from services.reports.rule_text import CLAUSES

Mark = Literal["kept", "struck", "added"]

_WORD = re.compile(r"\s*(?:\$?\d(?:[\d,./]*\d)?|[\w'-]+|\S)")  # with the space before it


class Run(NamedTuple):
    mark: Mark
    text: str


class Passage(NamedTuple):
    products: str
    heading: str
    runs: tuple[Run, ...]


def redline(market: Market, amendment: Amendment) -> list[Passage]:
    """Products whose text changes in the same way share one passage."""
    shared: dict[tuple[str, tuple[Run, ...]], list[str]] = {}
    for symbol, before, after in terms_around(market, amendment):
        old, new = _product(symbol, before), _product(symbol, after)
        for clause in CLAUSES:
            try:
                texts = " ".join(clause.text(old)), " ".join(clause.text(new))
            except BadTerms as bad:
                raise BadInput(f"{amendment.reference} no longer fits the terms of {symbol}: {bad}") from None
            changed = [term for term in clause.terms if before.get(term) != after.get(term)]
            if changed and texts[0] != texts[1]:
                source = source_of(after, changed[0])
                heading = f"{clause.heading} ({source})" if source else clause.heading
                shared.setdefault((heading, tuple(compared(*texts))), []).append(_title(new))
    return [Passage(", ".join(titles), heading, runs) for (heading, runs), titles in shared.items()]


def compared(before: str, after: str) -> Iterator[Run]:
    old, new = (_WORD.findall(f" {text}") if text else [] for text in (before, after))
    runs = []
    for kind, old_from, old_to, new_from, new_to in SequenceMatcher(
        None, old, new, autojunk=False
    ).get_opcodes():
        runs.append(Run("kept" if kind == "equal" else "struck", "".join(old[old_from:old_to])))
        runs.append(Run("added", "" if kind == "equal" else "".join(new[new_from:new_to])))
    for mark, group in groupby((run for run in runs if run.text), key=lambda run: run.mark):
        yield Run(mark, "".join(run.text for run in group))


def _product(symbol: str, terms: Terms) -> Product:
    return Product(version=0, symbol=symbol, base_terms=terms, terms=terms)


def _title(product: Product) -> str:
    return f"{product.terms['name']} ({product.symbol})" if "name" in product.terms else product.symbol
