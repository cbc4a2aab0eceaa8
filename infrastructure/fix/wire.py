"""Messages as bytes: cutting a stream into messages, and writing one."""

import re
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from time import time_ns
from zlib import adler32

from domain.times import Timestamp, timestamp_at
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
_TRAILER = re.compile(rb"\x0110=[^\x01]*\x01")
_TRAILER_BYTES = 7
_TAG = re.compile(rb"-?\d{1,9}")
_RUN_OF_TAGS = re.compile(r"\d{1,9}(=\d{1,9})*", re.ASCII)
_ALL_BUT_SEPARATORS = bytes(set(range(256)) - set(b"=\x01"))
_TRAILERS = [b"\x0110=%03d\x01" % total for total in range(256)]  # each after the last field's end
_CONTROLS = dict.fromkeys((*range(32), 127), " ")


class Garbled(Exception):
    """These bytes are no message. They have been skipped, and reading can go on."""


class TooLong(Exception):
    pass


class Message(dict[int, str]):
    """A message that has come in: the first value of each tag."""

    __slots__ = ("received", "tags", "texts", "type")

    received: Timestamp  # by the exchange's clock; whoever reads the socket sets it

    def __init__(self, tags: tuple[int, ...], texts: list[str]) -> None:
        self.update(zip(tags, texts))  # noqa: B905
        if len(self) < len(tags):
            self.update(zip(tags[::-1], texts[::-1]))  # noqa: B905
        self.tags, self.texts = tags, texts
        self.type = self[Tag.MsgType]

    def __repr__(self) -> str:
        return f"<Message {self.type!r}>"  # without its fields, since one may be a password

    @property
    def fields(self) -> list[tuple[int, str]]:
        return list(zip(self.tags, self.texts, strict=True))

    def every(self, tag: int) -> list[str]:
        return [value for found, value in self.fields if found == tag]

    def flag(self, tag: int) -> bool:
        return self.get(tag) == "Y"

    def number(self, tag: int) -> int | None:
        """None unless the field is there and is a whole number."""
        return _number(self.get(tag, ""))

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
        if (end := body_end + _TRAILER_BYTES) <= self._longest and end <= len(buffer):
            content = bytes(buffer[:body_end])
            if buffer.startswith(_TRAILERS[_checksum(content)], body_end - 1):
                del buffer[:end]
                return _split(content) or _scanned(content)
        self._wait_or_skip(body_end)
        return None

    def _wait_or_skip(self, body_end: int) -> None:
        """For a message that does not end as it should, or not yet."""
        buffer = self._buffer
        trailer = _TRAILER.search(buffer, body_end - 1)
        if body_end + _TRAILER_BYTES > self._longest or (not trailer and len(buffer) > 2 * self._longest):
            raise TooLong(f"A message may have at most {self._longest} bytes")
        if trailer:
            del buffer[: trailer.end()]
            raise Garbled("CheckSum is wrong" if trailer.start() + 1 == body_end else "BodyLength is wrong")


def _split(content: bytes) -> Message | None:
    """The quick way, for a message with no data field and no = in a value."""
    separators = content.translate(None, _ALL_BUT_SEPARATORS)
    if separators != b"=\x01" * (len(separators) // 2):
        return None
    words = content.decode(errors="surrogateescape").replace("\x01", "=").split("=")
    tags = _plain_tags("=".join(words[:-1:2]))
    return Message(tags, words[1::2]) if tags else None


@lru_cache(maxsize=256)
def _plain_tags(run: str) -> tuple[int, ...] | None:
    """An engine sends the same few runs of tags again and again."""
    if not _RUN_OF_TAGS.fullmatch(run):
        return None
    tags = tuple(map(int, run.split("=")))
    return tags if tags[2:3] == (Tag.MsgType,) and _DATA_AFTER.keys().isdisjoint(tags) else None


def _scanned(content: bytes) -> Message:
    tags: list[int] = []
    texts: list[str] = []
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
        text = content[equals + 1 : end].decode(errors="surrogateescape")
        tags.append(tag)
        texts.append(text)
        length = _number(text) if tag in _DATA_AFTER else None
        data_tag, data_length = (0, 0) if length is None else (_DATA_AFTER[tag], length)
        start = end + 1
    if tags[2:3] != [Tag.MsgType]:
        raise Garbled("MsgType must be the third field")
    return Message(tuple(tags), texts)


def _number(text: str) -> int | None:
    return int(text) if text.isdigit() and text.isascii() and len(text) <= 18 else None


def encode(fields: Iterable[Field]) -> bytes:
    return written(*fields).encode(errors="replace")


def written(*fields: Field) -> str:
    return "".join(
        [f"{tag}={text}\x01" for tag, value in fields if value is not None and (text := safe(value))]
    )


def safe(value: object) -> str:
    """Control characters become spaces, so no value can end its field and start another."""
    text = str(value)
    return text if text.isprintable() else text.translate(_CONTROLS)


def frame(content: bytes) -> bytes:
    """A whole message, from its encoded fields: MsgType and all that follow it."""
    message = b"8=FIX.4.4\x019=%d\x01%b" % (len(content), content)
    return b"%b10=%03d\x01" % (message, _checksum(message))


def _checksum(content: bytes) -> int:
    # Adler-32 holds the sum of the bytes plus one, modulo 65,521, which 512 bytes of ASCII cannot reach.
    total = adler32(content) - 1 if len(content) <= 512 and content.isascii() else sum(content)
    return total % 256


def sending_time() -> str:
    return fix_time(timestamp_at(time_ns()))


def fix_time(utc: str) -> str:
    """From ISO 8601. FIX 4.4 goes no finer than milliseconds."""
    return f"{utc[:4]}{utc[5:7]}{utc[8:10]}-{utc[11:23]}"


@lru_cache(maxsize=16)
def read_time(text: str) -> datetime:
    """Raises ValueError. A leap second reads as the second before it."""
    return datetime.fromisoformat(f"{text[:8]}T{text[9:].replace(':60', ':59')}Z")
