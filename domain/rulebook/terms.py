"""A product's terms as the rulebook writes them: `1/32`, `10 cents`. `Spec` says what they mean."""

from collections.abc import Iterable

Term = str | list[str] | dict[str, str]
Terms = dict[str, Term]
Mistake = tuple[str, str]  # a term, and what is wrong with it
Changes = dict[str, Terms]  # by product

NOT_APPLICABLE = "N/A"  # in an amendment, it removes the term

_COUNTED_IN_RANGE_TICKS = {"tick", "no_bust_range", "no_adjust_range"}


class BadTerms(Exception):
    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = list(mistakes)
        super().__init__("; ".join(f"{term}: {problem}" for term, problem in self.mistakes))


def is_stated(term: Term | None) -> bool:
    return term is not None and not (isinstance(term, str) and term.upper() == NOT_APPLICABLE)


def amended(terms: Terms, changes: Terms) -> Terms:
    result = terms | changes
    if "sources" in changes:
        result["sources"] = sources_of(terms) | sources_of(changes)
    if "range_ticks" not in changes and _COUNTED_IN_RANGE_TICKS & changes.keys():
        result.pop("range_ticks", None)  # it only ever checked the old range against the old tick
    return result


def sources_of(terms: Terms) -> dict[str, str]:
    sources = terms.get("sources")
    return sources if isinstance(sources, dict) else {}


def source_of(terms: Terms, term: str) -> str | None:
    if term in sources_of(terms):
        return sources_of(terms)[term]
    return str(terms["source"]) if term in terms and is_stated(terms.get("source")) else None


def written(term: Term | None) -> str:
    if isinstance(term, dict):
        return ", ".join(f"{key}: {value}" for key, value in term.items())
    return ", ".join(term) if isinstance(term, list) else term or NOT_APPLICABLE
