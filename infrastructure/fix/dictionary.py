"""Reads fix44.toml: which fields each message may have, and what each field may hold."""

import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from importlib.resources import files

from infrastructure.fix.wire import read_time

Format = Callable[[str], object]  # true if the text is well formed

_FACTS = tomllib.loads(files(__package__).joinpath("fix44.toml").read_text())


@dataclass
class Layout:
    """A message's fields, or those of one entry in a repeating group."""

    tags: dict[int, "Layout | None"] = field(default_factory=dict)  # a group's count maps to its entry
    required: list[int] = field(default_factory=list)

    def all_tags(self) -> Iterator[int]:
        for tag, entry in self.tags.items():
            yield tag
            if entry:
                yield from entry.all_tags()

    def count_tags(self) -> Iterator[int]:
        for tag, entry in self.tags.items():
            if entry:
                yield tag
                yield from entry.count_tags()


def _words(text: str) -> Iterator[str]:
    for word in re.findall(r"\w+!?\(?|\)", text):
        yield from _words(_FACTS["blocks"][word]) if word[0].isalpha() else [word]


def _layout(words: Iterator[str]) -> Layout:
    layout = Layout()
    while (word := next(words, ")")) != ")":
        tag = int(word.rstrip("!("))
        layout.tags[tag] = _layout(words) if word.endswith("(") else None
        if "!" in word:
            layout.required.append(tag)
    return layout


def _like(pattern: str) -> Format:
    return re.compile(pattern, re.ASCII).fullmatch


def _on_the_calendar(pattern: str, read: Callable[[str], object]) -> Format:
    matches = _like(pattern)

    @lru_cache(maxsize=16)
    def check(text: str) -> object:
        try:
            return matches(text) and read(text)
        except ValueError:
            return False

    return check


_FORMATS: dict[str, Format] = {
    "character": _like(r"\S"),
    "count": _like(r"\d{1,18}"),
    "date": _on_the_calendar(r"\d{8}", date.fromisoformat),
    "decimal": _like(r"-?(\d+(\.\d*)?|\.\d+)"),
    "flag": _like("[YN]"),
    "integer": _like(r"-?\d{1,18}"),
    "list": _like(r"\S+( \S+)*"),
    "month": _like(r"\d{4}(0[1-9]|1[0-2])([0-3]\d|w[1-5])?"),
    # Later versions allow finer times, and many engines send them in 4.4 too.
    "timestamp": _on_the_calendar(r"\d{8}-\d\d:[0-5]\d:\d\d(\.\d{1,9})?", read_time),
}

MESSAGE_TYPES = frozenset(_FACTS["message_types"].split())
TAGS = frozenset(range(1, _FACTS["last_tag"] + 1)) - set(map(int, _FACTS["unassigned_tags"].split()))
HEADER, TRAILER = _layout(_words("header")), _layout(_words("trailer"))
BODIES = {msg_type: _layout(_words(text)) for msg_type, text in _FACTS["messages"].items()}
FORMATS = {int(tag): _FORMATS[name] for name, tags in _FACTS["formats"].items() for tag in tags.split()}
LISTS = frozenset(map(int, _FACTS["formats"]["list"].split()))
VALUES = {int(tag): frozenset(values.split()) for tag, values in _FACTS["values"].items()}
