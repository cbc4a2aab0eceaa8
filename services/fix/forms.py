"""Reads a command's fields from tags, with the same readers as a file or an HTTP request."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from domain.messages import Command, Refusal
from domain.times import BEFORE_ALL
from infrastructure.fix.tags import TAG_NAMES
from infrastructure.input.commands import form_of
from infrastructure.input.fields import FieldError, Reader, read_field, readings_of


class Source(NamedTuple):
    tag: int
    translate: Callable[[str], str] | None = None  # into what a command file would say

    def reader(self, read: Reader) -> Reader:
        tag, translate = self

        def read_text(text: str) -> Any:
            if text.isspace():
                raise Refusal("bad_field", f"{named(tag)} is blank")
            return read_tag(tag, read, translate(text) if translate else text)

        return read_text


class Form:
    """Where a command's fields come from. They are read in the order given, and a refusal names the tag."""

    def __init__(self, kind: type[Command], **sources: Source) -> None:
        readers, required = form_of(kind)
        self._kind = kind
        self._required = [sources[field].tag for field in required if field != "member"]
        self._fields = [
            (field, source.tag, readings_of(field, source.reader(readers[field])))
            for field, source in sources.items()
        ]

    def command(self, message: Mapping[int, str], member: str) -> Command:
        values: dict[str, Any] = {"at": BEFORE_ALL, "sender": "", "member": member}
        for field, tag, readings in self._fields:
            if tag in message:
                values[field] = readings[message[tag]]
        for tag in self._required:
            if tag not in message:
                raise Refusal("bad_field", f"{named(tag)}: missing")
        return self._kind(**values)


def coded(tag: int, words: Mapping[str, str]) -> Source:
    def word_for(code: str) -> str:
        if code not in words:
            raise Refusal("unsupported", f"{named(tag)} must be one of {', '.join(words)}")
        return words[code]

    return Source(tag, word_for)


def as_amount(text: str) -> str:
    """In FIX a point is always a decimal point, so 5.000 is five."""
    return text.rstrip("0").rstrip(".") or "0" if "." in text else text


def as_date(day: str) -> str:
    return f"{day[:4]}-{day[4:6]}-{day[6:]}"


def read_tag(tag: int, reader: Reader, text: str) -> Any:
    try:
        return read_field("", reader, text)
    except FieldError as error:
        raise Refusal("bad_field", f"{named(tag)}: {error.problem}") from None


def named(tag: int) -> str:
    return f"{TAG_NAMES[tag]} ({tag})"
