"""Text files as people save them: with or without a byte-order mark, in UTF-8, 16 or 32, any line ending."""

import errno
import io
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from infrastructure.errors import BadInput

STDIN = "-"
LONGEST_LINE = 65_536
UNDECODABLE = "\N{REPLACEMENT CHARACTER}"

_MARK = "\N{ZERO WIDTH NO-BREAK SPACE}"
_NOT_UNICODE = "expected text in UTF-8 or UTF-16; save the file as UTF-8"


def name_of(path: Path) -> str:
    return "standard input" if str(path) == STDIN else str(path)


def fault(path: Path, place: int | str, problem: str) -> BadInput:
    """`place` is a line's number, or words that say where."""
    return BadInput(f"{name_of(path)}, {f'line {place}' if isinstance(place, int) else place}: {problem}")


class Text:
    """An open file, which may be a pipe and so is read only once."""

    def __init__(self, path: Path, raw: io.BufferedReader) -> None:
        self._path = path
        self.start = raw.read(4)  # unlike a peek, this waits for a slow pipe
        self._bytes = io.BufferedReader(_Rejoined(self.start, raw))
        self._text = io.TextIOWrapper(self._bytes, json.detect_encoding(self.start), errors="replace")
        self._number = 0
        self._ahead = ""  # the next line, or the start of a long one

    def as_bytes(self) -> bytes:
        return self._bytes.read()

    def peek(self) -> str:
        """Passes blank lines and comments, and shows the start of the next line."""
        while line := self._next():
            if (written := line.strip()) and not written.startswith("#"):
                self._ahead = line
                return written
            self._check(line, lossy=False)
        return ""

    def lines(self, *, lossy: bool = False) -> Iterator[tuple[int, str]]:
        """Numbered, with their endings. If `lossy`, bytes of another encoding become UNDECODABLE."""
        while line := self._next():
            self._check(line, lossy)
            yield self._number, line

    def rest(self) -> tuple[int, str]:
        """The next line's number, and everything from there on, in lines of any length."""
        text = self._next() + self._text.read()
        if (at := text.find(UNDECODABLE)) >= 0:
            raise fault(self._path, self._number + text.count("\n", 0, at), _NOT_UNICODE)
        return self._number, text

    def _next(self) -> str:
        line, self._ahead = self._ahead, ""
        if not line:
            self._number += 1
            line = self._text.readline(LONGEST_LINE + 1)
            if line.startswith(_MARK):  # where files were joined
                line = line.lstrip(_MARK)
                line += "" if line.endswith("\n") else self._text.readline(LONGEST_LINE + 1 - len(line))
        return line

    def _check(self, line: str, lossy: bool) -> None:
        if len(line) > LONGEST_LINE and not line.endswith("\n"):
            raise fault(self._path, self._number, f"expected a line of at most {LONGEST_LINE:,} characters")
        if UNDECODABLE in line and not lossy:
            raise fault(self._path, self._number, _NOT_UNICODE)


@contextmanager
def read_text(path: Path) -> Iterator[Text]:
    try:
        with opened(path) as raw:
            yield Text(path, raw)
    except OSError as error:
        raise BadInput(f"Cannot read {name_of(path)}: {error.strerror}") from None


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    with read_text(path) as text:
        yield from text.lines()


def opened(path: Path) -> io.BufferedReader:
    if str(path) != STDIN:
        return path.open("rb")
    if sys.stdin is None:
        raise OSError(errno.EBADF, "it is closed")
    return open(sys.stdin.fileno(), "rb", closefd=False)


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, start: bytes, rest: io.BufferedReader) -> None:
        self._start = io.BytesIO(start)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._start.readinto(buffer) or self._rest.readinto1(buffer)
