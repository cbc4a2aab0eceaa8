"""A product's terms, as a command or a rulebook file gives them. They stay as written, only tidied."""

from datetime import date, time
from typing import Any

from domain.messages import Prose, Symbol
from domain.rulebook.money_terms import offset_line
from domain.rulebook.spec import READERS, spec_of
from domain.rulebook.terms import NOT_APPLICABLE, BadTerms, Changes, Term, Terms
from infrastructure.input.fields import FieldError, Reader, read_field, reader_for, shown, suggestion

LONGEST_LIST = 64


def as_text(value: Any) -> Any:
    """TOML's numbers, dates and times as the text that a command would have."""
    if isinstance(value, list):
        return [as_text(item) for item in value]
    if isinstance(value, dict):
        return {key: as_text(item) for key, item in value.items()}
    return str(value) if isinstance(value, int | date | time) and not isinstance(value, bool) else value


def safe_key(key: str) -> str:
    return key if key.isprintable() and 0 < len(key) <= 60 else shown(key)


def no_such_term(term: str) -> str:
    return f"there is no such term; {suggestion(term, READERS, 'docs/rulebooks.md')}"


def read_term(name: str, value: object) -> tuple[str, Term]:
    term = name.strip().lower()
    if term not in READERS:
        raise FieldError(safe_key(name), no_such_term(term))
    return term, read_field(term, _term, value)


def _term(value: object) -> Term:
    text = reader_for(Prose)
    if value is None or value == []:
        return NOT_APPLICABLE
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict) and len(value) > LONGEST_LIST:
        raise ValueError(f"at most {LONGEST_LIST} values")
    if isinstance(value, dict):
        return {text(key): text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [text(offset_line(item) if isinstance(item, dict) else item) for item in value]
    return str(text(value))


def _terms(value: object) -> Terms:
    if not isinstance(value, dict) or not value:
        raise ValueError('an object of terms, such as {"tick": "0.25", "allocation": "time"}')
    return dict(read_term(name, term) for name, term in value.items())


def _whole_terms(value: object) -> Terms:
    terms = _terms(value)
    try:
        spec_of(terms)
    except BadTerms as bad:
        raise FieldError(*bad.mistakes[0]) from None
    return terms


def _changes(value: object) -> Changes:
    """Whether their values make sense depends on the product, so the exchange decides that."""
    if not isinstance(value, dict) or not value:
        raise ValueError('changes by product, such as {"ZC": {"daily_limits": ["40", "60"]}}')
    return {
        read_field(safe_key(name), reader_for(Symbol), name): read_field(safe_key(name), _terms, terms)
        for name, terms in value.items()
    }


TERM_READERS: dict[str, Reader] = {"terms": _whole_terms, "changes": _changes}
