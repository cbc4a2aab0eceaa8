"""Text files as people save them: with or without a byte-order mark, in UTF-8, 16 or 32, any line ending."""

import errno
import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from infrastructure.errors import BadInput

STDIN = "-"
LONGEST_LINE = 65_536
UNDECODABLE = "\N{REPLACEMENT CHARACTER}"


def name_of(path: Path) -> str:
    return "standard input" if str(path) == STDIN else str(path)


def fault(path: Path, line: int, problem: str) -> BadInput:
    return BadInput(f"{name_of(path)}, line {line}: {problem}")


def read_lines(path: Path, *, lossy: bool = False) -> Iterator[tuple[int, str]]:
    """Numbered lines, with their endings. If `lossy`, bytes of another encoding become UNDECODABLE."""
    try:
        with opened(path) as raw:
            start = raw.read(4)  # unlike a peek, this waits for a slow pipe
            whole = io.BufferedReader(_Rejoined(start, raw))
            text = io.TextIOWrapper(whole, json.detect_encoding(start), errors="replace")
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
                if len(line) > LONGEST_LINE and not line.endswith("\n"):
                    raise fault(path, number, f"expected a line of at most {LONGEST_LINE:,} characters")
                if UNDECODABLE in line and not lossy:
                    raise fault(path, number, "expected text in UTF-8 or UTF-16; save the file as UTF-8")
                yield number, line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}")
    except OSError as error:
        raise BadInput(f"Cannot read {name_of(path)}: {error.strerror}") from None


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
