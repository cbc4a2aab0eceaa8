"""What an amendment adds to a rule's text and strikes from it."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from domain.market import Market
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from domain.rulebook.terms import NOT_APPLICABLE, BadTerms, Terms, source_of
from infrastructure.errors import BadInput
from services.queries.history.rule_history import terms_around
from services.queries.reports.rule_text import CLAUSES, Clause, as_written

Mark = Literal["kept", "struck", "added"]

_WORD = re.compile(r"\s*(?:\$?\d(?:[\d,./]*\d)?|[\w'-]+|\S)")  # with the space before it


class Run(NamedTuple):
    mark: Mark
    text: str


class Passage(NamedTuple):
    title: str
    runs: tuple[Run, ...]


def redline(market: Market, amendment: Amendment) -> list[Passage]:
    """Products whose text changes in the same way share one passage."""
    shared: dict[tuple[str, tuple[Run, ...]], list[str]] = {}
    for symbol, before, after in terms_around(market, amendment):
        old, new = _product(symbol, before), _product(symbol, after)
        try:
            for clause, terms in _clauses_changed(old, new):
                sources = ", ".join(sorted({source for term in terms if (source := source_of(after, term))}))
                heading = f"{clause.heading} ({sources})" if sources else clause.heading
                runs = _in_whole_sentences(list(_compared(clause.text(old), clause.text(new))))
                shared.setdefault((heading, runs), []).append(_title(new))
        except BadTerms as bad:
            raise BadInput(f"{amendment.reference} no longer fits the terms of {symbol}: {bad}") from None
    return [Passage(f"{', '.join(titles)}: {heading}", runs) for (heading, runs), titles in shared.items()]


def _clauses_changed(old: Product, new: Product) -> Iterator[tuple[Clause, list[str]]]:
    """Each with the terms that changed it. A change that its clause has no words for is shown as written."""
    for clause in CLAUSES:
        changed = [term for term in clause.terms if old.terms.get(term) != new.terms.get(term)]
        if changed and clause.text(old) != clause.text(new):
            yield clause, changed
        for term in changed:
            matters = getattr(old.spec, term) != getattr(new.spec, term)
            if matters and not _shows(clause, term, old, new):
                yield as_written(term), [term]


def _shows(clause: Clause, term: str, old: Product, new: Product) -> bool:
    """Whether the clause would read differently if only that term had stayed as it was."""
    undone = _product(new.symbol, new.terms | {term: old.terms.get(term, NOT_APPLICABLE)})
    try:
        return clause.text(undone) != clause.text(new)
    except BadTerms:
        return True  # the clause's other changes depend on it


def _compared(before: str, after: str) -> Iterator[Run]:
    old, new = (_WORD.findall(f" {text}") if text else [] for text in (before, after))
    matcher = SequenceMatcher(None, old, new, autojunk=False)
    for kind, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        if old_from < old_to:
            yield Run("kept" if kind == "equal" else "struck", "".join(old[old_from:old_to]))
        if kind in ("insert", "replace"):
            yield Run("added", "".join(new[new_from:new_to]))


def _in_whole_sentences(runs: list[Run]) -> tuple[Run, ...]:
    """The matcher may mark `. A sentence` before a full stop, where a person would mark ` A sentence.`"""
    for place in range(1, len(runs) - 1):
        before, run, after = runs[place - 1 : place + 2]
        if before.mark == after.mark == "kept" and run.text.startswith(". ") and after.text.startswith("."):
            runs[place - 1] = Run("kept", before.text + ".")
            runs[place] = Run(run.mark, run.text[1:] + ".")
            runs[place + 1] = Run("kept", after.text[1:])
    return tuple(run for run in runs if run.text)


def _product(symbol: str, terms: Terms) -> Product:
    return Product(version=0, symbol=symbol, base_terms=terms, terms=terms)


def _title(product: Product) -> str:
    return f"{product.terms['name']} ({product.symbol})" if "name" in product.terms else product.symbol
