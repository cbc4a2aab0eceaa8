"""A log as one portable file of gzipped JSON Lines: a heading, then each event, its command and hash."""

import gzip
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Annotated

import msgspec

from domain.editions import UnknownEdition, edition_numbered
from infrastructure.chain import Chain, Row
from infrastructure.codec import TOPICS, encode
from infrastructure.errors import BadInput, Damaged, TooNew
from infrastructure.input.text import name_of, opened
from infrastructure.mapper import event_of

FORMAT = 2  # its heading gives the edition; a log that is all of edition 1 still has format 1
PAGE = 5000
LONGEST_HEADING, LONGEST_LINE = 1 << 12, 1 << 28

_GZIP_STARTS = b"\x1f"
_UNREADABLE = (ValueError, msgspec.DecodeError, RecursionError, EOFError, zlib.error, OSError)


class _AnyHeading(msgspec.Struct, tag="limitup_archive"):
    """What every format's heading has."""

    format: Annotated[int, msgspec.Meta(ge=1)]


class Heading(_AnyHeading, tag="limitup_archive", omit_defaults=True):
    events: Annotated[int, msgspec.Meta(ge=1)]
    head: str
    edition: Annotated[int, msgspec.Meta(ge=1)] = 1  # at its end


class _Line(msgspec.Struct, forbid_unknown_fields=True):  # the hash would not cover them
    hash: str
    event: msgspec.Raw  # the stored bytes, exactly, since the hash covers them
    command: msgspec.Raw = msgspec.Raw()


_lines = msgspec.json.Decoder(_Line)


class ArchiveWriter:
    """The same log always gives the same lines."""

    def __init__(self, events: int, head: bytes, edition: int) -> None:
        self._chain = Chain()
        self._gzip = zlib.compressobj(wbits=31)
        self._heading = encode(Heading(FORMAT if edition > 1 else 1, events, head.hex(), edition)) + b"\n"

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
    def __init__(self, read_line: Callable[[int], bytes], name: str) -> None:
        self._lines = iter(lambda: read_line(LONGEST_LINE), b"")
        self._chain = Chain()
        self.on_page: Callable[[list[Row]], None] = lambda _: None  # for a second reader: a pipe is read once
        try:
            first = read_line(LONGEST_HEADING)
            if (form := msgspec.json.decode(first, type=_AnyHeading).format) > FORMAT:
                raise TooNew(f"{name} has format {form}, from a newer version. Upgrade Limitup")
            self.heading = msgspec.json.decode(first, type=Heading)
            edition_numbered(self.heading.edition)
        except UnknownEdition as error:
            raise TooNew(f"{name} {error}") from None
        except _UNREADABLE:
            raise BadInput(f"{name} is not a Limitup archive; `limitup export` makes one") from None

    def pages(self) -> Iterator[list[Row]]:
        """Raises Damaged unless the rows make up exactly the chain that the heading promises."""
        rows = self._rows()
        while page := list(islice(rows, PAGE)):
            self.on_page(page)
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
                row = _row_of(self._chain.seq + 1, _lines.decode(text))
                self._chain.follow(row)
                yield row
        except _UNREADABLE as error:
            raise Damaged(self._chain.seq + 1, f"cannot be read from the archive: {error}") from None


def _row_of(seq: int, line: _Line) -> Row:
    """The columns that the hash does not cover all follow from the event."""
    state, command = bytes(line.event), bytes(line.command) or None
    event = event_of(seq, state)
    topic = TOPICS[type(event)]
    return event.seq, event.originator_id, event.seq, topic, state, command, bytes.fromhex(line.hash)


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """Also one that has been unzipped."""
    try:
        file = opened(path)
    except OSError as error:
        raise BadInput(f"Cannot read {name_of(path)}: {error.strerror}") from None
    with file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(1).startswith(_GZIP_STARTS) else file
        yield Archive(stream.readline, name_of(path))
