"""A product's terms, as a command gives them."""

from domain.messages import Prose
from domain.prices import PriceText
from domain.rulebook.terms import Allocation, Terms
from infrastructure.input.fields import FieldError, Reader, read_field, reader_for, suggestion

_READERS = {"name": reader_for(Prose), "tick": reader_for(PriceText), "allocation": reader_for(Allocation)}


def read_terms(value: object) -> Terms:
    if not isinstance(value, dict):
        raise ValueError("an object of terms")
    for key in value.keys() - _READERS.keys():
        raise FieldError(key, f"there is no such term; {suggestion(key, _READERS)}")
    for key in {"tick", "allocation"} - value.keys():
        raise FieldError(key, "missing")
    return Terms(**{key: read_field(key, _READERS[key], term) for key, term in value.items()})


TERM_READERS: dict[str, Reader] = {"terms": read_terms}
