"""Commands in JSON that is not one object a line: arrays, and objects that run over several lines."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from infrastructure.errors import BadInput
from infrastructure.input.commands import DECODER
from infrastructure.input.fields import FieldError
from infrastructure.input.slips import with_remedy
from infrastructure.input.text import LONGEST_LINE, fault

_SPACE = re.compile(r"[\s\N{ZERO WIDTH NO-BREAK SPACE}]*")
_COMMENT = re.compile(r"^[^\S\n]*#.*", re.MULTILINE)  # no JSON string holds a line break, so none is hit


class Item(NamedTuple):
    value: object
    first_line: int
    last_line: int


def is_document(first_line: str) -> bool:
    """Whether the file is other than one object a line. A line cut at LONGEST_LINE is no sign of that."""
    runs_on = len(first_line) < LONGEST_LINE and first_line.endswith(("{", "[", ","))
    return first_line.startswith("[") or (first_line.startswith("{") and runs_on)


def place_of(line: int, number: int) -> str:
    """One line may hold the whole array, so the line alone is not enough."""
    return f"line {line} (command {number})"


def items_in(path: Path, first_line: int, text: str) -> Iterator[Item]:
    """Each top-level object, and each item of each top-level array."""
    cursor = _Cursor(path, _COMMENT.sub("", text) if "#" in text else text, first_line)
    while cursor.goes_on():
        if not cursor.takes("["):
            yield cursor.item()
        elif not cursor.takes("]"):
            yield cursor.item()
            while cursor.takes(","):
                yield cursor.item()
            if not cursor.takes("]"):
                raise cursor.misplaced("expected a comma, or ] to close the array")


class _Cursor:
    def __init__(self, path: Path, text: str, line: int) -> None:
        self._path, self._text, self._line = path, text, line
        self._at = self._items = 0

    def goes_on(self) -> bool:
        """Skips any space, and says whether text is left."""
        if space := _SPACE.match(self._text, self._at):
            self._move_to(space.end())
        return self._at < len(self._text)

    def takes(self, mark: str) -> bool:
        found = self.goes_on() and self._text[self._at] == mark
        self._at += found
        return found

    def item(self) -> Item:
        self.goes_on()
        self._items += 1
        first_line = self._line
        try:
            value, end = DECODER.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            problem = "expected a command" if error.pos == self._at else error.msg.removesuffix(" at")
            self._move_to(error.pos)
            raise self.misplaced(problem) from None
        except FieldError as error:
            raise self._fault(str(error)) from None
        except RecursionError:
            raise self._fault("this is nested too deeply") from None
        self._move_to(end)
        return Item(value, first_line, self._line)

    def misplaced(self, problem: str) -> BadInput:
        if self._at == len(self._text):
            self._line -= self._text.count("\n", len(self._text.rstrip()))
            return self._fault(f"the file ends too soon: {problem}")
        problem = with_remedy(problem, self._text, self._at)
        column = self._at - self._text.rfind("\n", 0, self._at)
        return self._fault(f"this is not JSON; at column {column}: {problem}")

    def _fault(self, problem: str) -> BadInput:
        return fault(self._path, place_of(self._line, self._items), problem)

    def _move_to(self, at: int) -> None:
        self._line += self._text.count("\n", self._at, at)
        self._at = at
