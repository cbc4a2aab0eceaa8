"""A log as one portable file: gzipped JSON Lines. After a heading, each line is an event, its command and its hash."""

import gzip
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import msgspec

from infrastructure.chain import Chain, Row
from infrastructure.codec import TOPICS, encode
from infrastructure.errors import BadInput, Damaged, Unavailable
from infrastructure.mapper import event_of

FORMAT = 1
PAGE = 5000
LONGEST_LINE = 1 << 28


class Heading(msgspec.Struct, tag="limitup_archive"):
    format: int
    events: int
    head: str


class _Line(msgspec.Struct):
    hash: str
    event: msgspec.Raw  # the stored bytes, exactly, since the hash covers them
    command: msgspec.Raw = msgspec.Raw()


_lines = msgspec.json.Decoder(_Line)


class ArchiveWriter:
    """The same log always gives the same lines."""

    def __init__(self, events: int, head: bytes) -> None:
        self._chain = Chain()
        self._gzip = zlib.compressobj(wbits=31)
        self._heading = encode(Heading(FORMAT, events, head.hex())) + b"\n"

    def add(self, rows: Iterable[Row]) -> bytes:
        """Checks the chain on the way, so that damage is not passed on unnoticed."""
        lines, self._heading = [self._heading], b""
        for row in rows:
            self._chain.follow(row)
            *_, state, command, digest = row
            cause = b',"command":' + command if command else b""
            lines.append(b'{"event":%b%b,"hash":"%b"}\n' % (state, cause, digest.hex().encode()))
        return self._gzip.compress(b"".join(lines))

    def finish(self) -> bytes:
        return self._gzip.flush()


class Archive:
    def __init__(self, lines: Iterator[bytes], name: Path) -> None:
        self._lines = lines
        self._chain = Chain()
        try:
            self.heading = msgspec.json.decode(next(lines, b""), type=Heading)
        except (ValueError, msgspec.DecodeError, EOFError, zlib.error, gzip.BadGzipFile):
            raise BadInput(f"{name} is not a Limitup archive; `limitup export` makes one") from None
        if self.heading.format > FORMAT:
            raise Unavailable(
                f"{name} has format {self.heading.format}, from a newer version. Upgrade Limitup"
            )

    def pages(self) -> Iterator[list[Row]]:
        """Raises Damaged unless the rows make up exactly the chain that the heading promises."""
        rows = self._rows()
        while page := list(islice(rows, PAGE)):
            yield page
        if self._chain.seq < self.heading.events:
            raise Damaged(
                self._chain.seq + 1, f"is missing: the archive should reach seq {self.heading.events}"
            )
        if (self._chain.seq, self._chain.head.hex()) != (self.heading.events, self.heading.head):
            raise Damaged(self._chain.seq, "ends the archive, but is not the head that its heading gives")

    def _rows(self) -> Iterator[Row]:
        try:
            for text in self._lines:
                line = _lines.decode(text)
                state = bytes(line.event)
                event = event_of(self._chain.seq + 1, state)
                names = event.seq, event.originator_id, event.seq, TOPICS[type(event)]
                self._chain.follow(
                    row := (*names, state, bytes(line.command) or None, bytes.fromhex(line.hash))
                )
                yield row
        except (ValueError, msgspec.DecodeError, EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise Damaged(self._chain.seq + 1, f"cannot be read from the archive: {error}") from None


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """Also one that has been unzipped."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise BadInput(f"Cannot read {path}: {error.strerror}") from None
    with file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        yield Archive(iter(lambda: stream.readline(LONGEST_LINE), b""), path)
