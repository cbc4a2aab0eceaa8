"""Reads a command's fields, as people write them, into the one form that the log uses.

Numbers arrive as their text, so no float touches a price. A reader raises ValueError with what it expected.
"""

import json
import re
from collections.abc import Callable, Iterable
from datetime import date, time
from difflib import SequenceMatcher
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin
from unicodedata import normalize

from domain.money.amounts import MoneyText, read_money
from domain.prices import PriceText, read_price
from domain.rulebook.amounts import read_wall_clock
from domain.rulebook.instruments import SYMBOL, spelled
from domain.times import FIRST_YEAR, LAST_YEAR, Timestamp, read_timestamp

LONGEST_NAME = 64
LONGEST_PROSE = 2000
LARGEST_QUANTITY = 10**9
MOST_READINGS = 2048
MOST_SUGGESTED = 3
MOST_LISTED = 8

Reader = Callable[[Any], Any]

# 5.0 is five, but 5.000 is five thousand in much of the world.
_WHOLE = re.compile(r"([+-]?\d{1,18})(?!\.000$)(\.0*)?", re.ASCII)
_PLAIN_NAME = re.compile(f"[!-~]{{1,{LONGEST_NAME}}}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_JOINERS = dict.fromkeys((0x200C, 0x200D))  # unprintable, but Persian, Hindi and emoji need them
_PARTS = re.compile(r"[a-z]{3,}")
_ALIKE = 0.6
_AS_LIKELY = 0.05  # a choice this near the best is named too


class FieldError(Exception):
    def __init__(self, field: str, problem: str) -> None:
        super().__init__(f"{field}: {problem}")
        self.field = field
        self.problem = problem


class Readings(dict[Any, Any]):
    """A reader with a cache: `readings[text]` is `reader(text)`. Most of what members send is a repeat."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    def __missing__(self, text: object) -> Any:
        value = self._reader(text)
        if isinstance(text, str) and len(text) <= LONGEST_NAME:
            if len(self) >= MOST_READINGS:
                self.clear()
            self[text] = value
        return value


class _IdReadings(Readings):
    """Ids seldom repeat, and are mostly read as they are written."""

    def __missing__(self, text: object) -> Any:
        return text if isinstance(text, str) and _PLAIN_NAME.fullmatch(text) else self._reader(text)


def readings_of(field: str, reader: Reader) -> Readings:
    return _IdReadings(reader) if field in ("id", "new_id") else Readings(reader)


def read_field(field: str, reader: Reader, value: object) -> Any:
    try:
        return reader(value)
    except ValueError as expected:
        raise FieldError(field, f"expected {expected}, got {shown(value)}") from None
    except FieldError as inner:
        raise FieldError(f"{field}.{inner.field}", inner.problem) from None


def shown(value: object) -> str:
    """Short, and safe to print."""
    try:
        text = json.dumps(value, default=str)
    except RecursionError:
        return "a value that is nested too deeply"
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: str, choices: Iterable[str], listed_in: str = "") -> str:
    """The few choices that are most like the word, or all of a short list. Never a long one."""
    likeness = {choice: _likeness(word[:LONGEST_NAME].lower(), choice.lower()) for choice in choices}
    if not likeness:
        return "there are none"
    nearest = sorted(likeness, key=lambda choice: -likeness[choice])[:MOST_SUGGESTED]
    if (best := likeness[nearest[0]]) >= _ALIKE:
        *others, last = (choice for choice in nearest if likeness[choice] >= max(best - _AS_LIKELY, _ALIKE))
        return f"did you mean {', '.join(others)}{' or ' * bool(others)}{last}?"
    if len(likeness) <= MOST_LISTED:
        return f"expected one of {', '.join(likeness)}"
    rest = f"{len(likeness) - len(nearest):,} others"
    return f"expected {', '.join(nearest)} or one of {rest}{f', listed in {listed_in}' if listed_in else ''}"


def _likeness(word: str, choice: str) -> float:
    """From 0 to 1. Sharing a whole word counts for much: `limit` is like `dynamic_limit`."""
    ratio = SequenceMatcher(None, choice, word).ratio()
    ours, theirs = ({part.removesuffix("s") for part in _PARTS.findall(name)} for name in (word, choice))
    return max(ratio, _ALIKE + ratio / 5) if ours & theirs else ratio


@cache
def reader_for(annotation: Any) -> Reader:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        (required,) = (argument for argument in arguments if argument is not NoneType)
        return reader_for(required)
    if origin is Literal:
        return _one_of(arguments)
    return _READERS[arguments[1] if origin is Annotated else annotation]


def _text(value: object) -> str:
    """Anything but text reads as empty, which every reader then refuses in its own words."""
    return value.strip() if isinstance(value, str) else ""


def _name(value: object) -> str:
    name = normalize("NFC", _text(value))  # an accent can be typed in two ways that look the same
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise ValueError(f"text of 1 to {LONGEST_NAME} characters, with no control characters")
    return name


def _prose(value: object) -> str:
    prose = " ".join(normalize("NFC", _text(value)).split())
    if not 0 < len(prose) <= LONGEST_PROSE or not prose.translate(_JOINERS).isprintable():
        raise ValueError(f"text of 1 to {LONGEST_PROSE:,} characters, with no control characters")
    return prose


def _symbol(value: object) -> str:
    if not SYMBOL.fullmatch(symbol := _text(value).upper()):
        raise ValueError("a product symbol: a letter, then up to 11 letters or digits")
    return symbol


def _whole_number(largest: int) -> Reader:
    def read(value: object) -> int:
        match = _WHOLE.fullmatch(_text(value))
        if not match or abs(int(match[1])) > largest:
            raise ValueError(f"a whole number up to {largest:,}")
        return int(match[1])

    return read


def _truth(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false"):
        raise ValueError("true or false")
    return word == "true"


def _date(value: object) -> date:
    text = _text(value)
    try:
        if _DATE.fullmatch(text) and FIRST_YEAR <= int(text[:4]) <= LAST_YEAR:
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"a date from {FIRST_YEAR} to {LAST_YEAR}, such as 2007-06-12")


def _deadline(value: object) -> str:
    text = _text(value)
    try:
        return read_timestamp(text) if "-" in text else read_wall_clock(text).isoformat()
    except ValueError:
        raise ValueError("a time such as 16:30, or 2007-06-22T16:30:00-05:00") from None


def _one_of(choices: tuple[object, ...]) -> Reader:
    by_word = {str(choice): choice for choice in choices}

    def read(value: object) -> object:
        word = _text(value).lower()
        if word not in by_word:
            raise ValueError(f"one of {', '.join(by_word)}")
        return by_word[word]

    return read


_READERS: dict[object, Reader] = {
    "name": _name,
    "prose": _prose,
    "symbol": _symbol,
    "deadline": _deadline,
    "instrument": lambda value: _name(spelled(_name(value))),  # capitals can be longer, or compose otherwise
    "quantity": _whole_number(LARGEST_QUANTITY),
    int: _whole_number(10**15),
    bool: _truth,
    date: _date,
    time: lambda value: read_wall_clock(_text(value)),
    PriceText: lambda value: read_price(_text(value).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")),
    MoneyText: lambda value: read_money(_text(value)),
    Timestamp: lambda value: read_timestamp(_text(value)),
}
