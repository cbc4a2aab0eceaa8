"""Messages as bytes: cutting a stream into messages, and writing one."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from infrastructure.fix.tags import Tag

VERSION = "FIX.4.4"
SOH = b"\x01"

Field = tuple[int, object]  # one whose value is None is left out

# A data field may hold any byte, so the field before it gives its length.
_DATA_AFTER = {90: 91, 93: 89, 95: 96, 212: 213} | {
    tag: tag + 1 for tag in (*range(348, 365, 2), 445, 618, 621)
}
_START = b"8=FIX"
_OPENING = re.compile(rb"8=FIX[^\x01]{0,8}\x019=(\d{1,12})\x01")
_LONGEST_OPENING = 29
_TRAILER = re.compile(rb"\x0110=([^\x01]*)\x01")
_TRAILER_BYTES = 7
_TAG = re.compile(rb"-?\d{1,9}")
_NUMBER = re.compile(r"\d{1,18}", re.ASCII)
_CONTROLS = dict.fromkeys((*range(32), 127), " ")


class Garbled(Exception):
    """These bytes are no message. They have been skipped, and reading can go on."""


class TooLong(Exception):
    pass


class Message:
    """A message that has come in. It has no repr of its fields, since one may be a password."""

    def __init__(self, fields: list[tuple[int, str]]) -> None:
        self.fields = fields
        self._first = dict(reversed(fields))
        self.type = self._first[Tag.MsgType]

    def __getitem__(self, tag: int) -> str:
        return self._first[tag]

    def __contains__(self, tag: int) -> bool:
        return tag in self._first

    def get(self, tag: int) -> str | None:
        return self._first.get(tag)

    def every(self, tag: int) -> list[str]:
        return [value for found, value in self.fields if found == tag]

    def flag(self, tag: int) -> bool:
        return self.get(tag) == "Y"

    def number(self, tag: int) -> int | None:
        """None unless the field is there and is a whole number."""
        text = self._first.get(tag, "")
        return int(text) if _NUMBER.fullmatch(text) else None

    @property
    def seq(self) -> int:
        return int(self[Tag.MsgSeqNum])


class Framer:
    """Takes bytes as they arrive, and gives whole messages."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next(self) -> Message | None:
        """None until more has arrived. Raises Garbled or TooLong."""
        buffer = self._buffer
        if not (opening := _OPENING.match(buffer)):
            if len(buffer) < _LONGEST_OPENING and _START.startswith(buffer[: len(_START)]):
                return None
            following = buffer.find(_START, 1)
            del buffer[: following if following > 0 else max(1, len(buffer) - len(_START))]
            raise Garbled("A message must start with BeginString and BodyLength")
        body_end = opening.end() + int(opening[1])
        trailer = _TRAILER.search(buffer, body_end - 1)
        if body_end + _TRAILER_BYTES > self._longest or (not trailer and len(buffer) > 2 * self._longest):
            raise TooLong(f"A message may have at most {self._longest} bytes")
        if not trailer:
            return None
        content, checksum = bytes(buffer[: trailer.start() + 1]), bytes(trailer[1])
        del buffer[: trailer.end()]
        if len(content) != body_end:
            raise Garbled("BodyLength is wrong")
        if checksum != _checksum(content):
            raise Garbled("CheckSum is wrong")
        return _parsed(content)


def _parsed(content: bytes) -> Message:
    fields: list[tuple[int, str]] = []
    start = data_tag = data_length = 0
    while start < len(content):
        end = content.index(SOH, start)
        equals = content.find(b"=", start, end)
        if equals < 0 or not _TAG.fullmatch(content, start, equals):
            raise Garbled("A field must start with a number and =")
        tag = int(content[start:equals])
        if data_tag and tag == data_tag:
            end = equals + 1 + data_length
            if content[end : end + 1] != SOH:
                raise Garbled("A data field is not as long as stated")
        value = content[equals + 1 : end].decode(errors="surrogateescape")
        fields.append((tag, value))
        is_length = tag in _DATA_AFTER and _NUMBER.fullmatch(value)
        data_tag, data_length = (_DATA_AFTER[tag], int(value)) if is_length else (0, 0)
        start = end + 1
    if len(fields) < 3 or fields[2][0] != Tag.MsgType:
        raise Garbled("MsgType must be the third field")
    return Message(fields)


def encode(fields: Iterable[Field]) -> bytes:
    """Control characters become spaces, so no value can end its field and start another."""
    parts = []
    for tag, value in fields:
        if value is not None and (text := str(value)):
            parts.append(f"{tag}={text if text.isprintable() else text.translate(_CONTROLS)}\x01")
    return "".join(parts).encode(errors="replace")


def frame(content: bytes) -> bytes:
    """A whole message, from its encoded fields: MsgType and all that follow it."""
    message = b"8=%b\x019=%d\x01%b" % (VERSION.encode(), len(content), content)
    return b"%b10=%b\x01" % (message, _checksum(message))


def _checksum(content: bytes) -> bytes:
    return b"%03d" % (sum(content) % 256)


def sending_time() -> str:
    return fix_time(datetime.now(UTC).isoformat(timespec="milliseconds"))


def fix_time(utc: str) -> str:
    """From ISO 8601. FIX 4.4 goes no finer than milliseconds."""
    return f"{utc[:4]}{utc[5:7]}{utc[8:10]}-{utc[11:23]}"


def read_time(text: str) -> datetime:
    """Raises ValueError. A leap second reads as the second before it."""
    return datetime.fromisoformat(f"{text[:8]}T{text[9:].replace(':60', ':59')}Z")
