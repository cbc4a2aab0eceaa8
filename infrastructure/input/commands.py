"""One command, from its JSON."""

import json
from collections import Counter
from collections.abc import Mapping
from functools import cache
from itertools import chain
from typing import Any, NamedTuple, get_type_hints

import msgspec

from domain.matching.commands import PlaceOrder
from domain.messages import Command
from domain.times import Timestamp
from domain.venue.adoption import AdoptEdition
from domain.venue.commands import OpenExchange
from infrastructure.codec import COMMANDS
from infrastructure.input.fields import (
    FieldError,
    Reader,
    Readings,
    read_field,
    reader_for,
    readings_of,
    shown,
    suggestion,
)
from infrastructure.input.slips import with_remedy
from infrastructure.input.terms import TERM_READERS

USER_COMMANDS = {name: kind for name, kind in COMMANDS.items() if kind not in (OpenExchange, AdoptEdition)}
SET_BY_LIMITUP = ("sender", "request", "received", "continues_list")

_FIELD_NAMES = frozenset({"type"}.union(*(kind.__struct_fields__ for kind in USER_COMMANDS.values())))
_LISTED_IN = "docs/reference.md"
_EXPECTED = 'expected one JSON object, such as {"type": "cancel_order", "member": "A", "id": "1"}'


class CommandForm(NamedTuple):
    readers: dict[str, Reader]
    required: tuple[str, ...]


def read_command(text: str, at: Timestamp, sender: str) -> Command:
    """`at` applies if the command has none. Raises FieldError, or ValueError if this is no JSON object."""
    return command_from(parse_json(text), at, sender)


def command_from(parsed: object, at: Timestamp, sender: str, defaults: Mapping[str, str] = {}) -> Command:
    """From what `parse_json` gives. `defaults` fill in required fields that were left out."""
    if not isinstance(parsed, dict):
        raise ValueError(f"{_EXPECTED}, got {shown(parsed)}")
    return _as_usual(parsed, at, sender, defaults) or _with_care(parsed, at, sender, defaults)


def _as_usual(
    parsed: dict[str, Any], at: Timestamp, sender: str, defaults: Mapping[str, str]
) -> Command | None:
    """The quick path. None if any field is misspelt, blank, missing or wrong."""
    try:
        kind, readings, required = _usual_form(parsed["type"])
        values: dict[str, Any] = {"at": at, "sender": sender}
        for field in defaults:
            if field in required:
                values[field] = defaults[field]
        for field, value in parsed.items():
            if field != "type":
                values[field] = readings[field][value]
        return kind(**values)
    except (KeyError, TypeError, ValueError, FieldError):
        return None


def _with_care(parsed: dict[str, Any], at: Timestamp, sender: str, defaults: Mapping[str, str]) -> Command:
    fields = {key.strip().lower(): value for key, value in parsed.items()}
    name = fields.pop("type", None)
    word = name.strip().lower() if isinstance(name, str) else ""
    kind = USER_COMMANDS.get(word)
    if kind is None:
        problem = "missing" if name is None else f"there is no command {shown(name)}"
        raise FieldError("type", f"{problem}; {suggestion(word, USER_COMMANDS, _LISTED_IN)}")
    readers, required = form_of(kind)
    values: dict[str, Any] = {"at": at, "sender": sender}
    for field, value in fields.items():
        if field not in readers:
            raise FieldError(
                shown(field), f"{word} has no such field; {suggestion(field, readers, _LISTED_IN)}"
            )
        is_blank = isinstance(value, str) and not value.strip()
        # A blank cell means "not given", but a blank price must not quietly make a market order.
        if value is not None and (not is_blank or (field == "price" and kind is PlaceOrder)):
            values[field] = read_field(field, readers[field], value)
    for field in required:
        if field in defaults:
            values.setdefault(field, defaults[field])
        if field not in values:
            raise FieldError(field, f"missing; {word} needs {', '.join(required)}")
    return kind(**values)


@cache
def form_of(kind: type[Command]) -> CommandForm:
    hints = get_type_hints(kind, include_extras=True)
    fields = [field for field in msgspec.structs.fields(kind) if field.name not in SET_BY_LIMITUP]
    return CommandForm(
        {field.name: TERM_READERS.get(field.name) or reader_for(hints[field.name]) for field in fields},
        tuple(field.name for field in fields if field.required and field.name != "at"),
    )


@cache
def _usual_form(name: str) -> tuple[type[Command], dict[str, Readings], tuple[str, ...]]:
    readers, required = form_of(kind := USER_COMMANDS[name])
    return kind, {field: readings_of(field, reader) for field, reader in readers.items()}, required


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs) and _FIELD_NAMES.issuperset(fields):
        return fields
    if len({key.strip().lower() for key, _ in pairs}) < len(pairs):
        ((repeated, _),) = Counter(key.strip().lower() for key, _ in pairs).most_common(1)
        raise FieldError(shown(repeated), "given twice; expected each field once")
    return fields


DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_int=str, parse_float=str)
_UNCHECKED = json.JSONDecoder(parse_int=str, parse_float=str)


def _usual_list(text: str) -> list[object] | None:
    """The quick path, for a list of flat commands. It counts colons to detect a repeated key."""
    items = _UNCHECKED.decode(text)
    is_usual = (
        all(type(item) is dict for item in items)
        and text.count(":") == sum(map(len, items))
        and _FIELD_NAMES.issuperset(chain.from_iterable(items))
    )
    return items if is_usual else None


def parse_json(text: str) -> object:
    """Numbers stay text. Raises ValueError, or FieldError for a key that is given twice."""
    try:
        return (text.startswith("[") and _usual_list(text)) or DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, " * (error.lineno > 1) + f"column {error.colno}"
        problem = with_remedy(error.msg.removesuffix(" at"), text, error.pos)
        raise ValueError(f"{_EXPECTED}; at {place}: {problem}") from None
    except RecursionError:
        raise ValueError(f"{_EXPECTED}; this is nested too deeply") from None
