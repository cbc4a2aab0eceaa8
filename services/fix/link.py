"""One socket, as messages in and messages out."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

import structlog

from domain.times import BEFORE_ALL, Timestamp
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Framer, Garbled, Message, TooLong, encode, frame
from services.fix import counters
from services.fix.messages import Outgoing
from services.fix.settings import FixSettings

CHUNK = 8192  # others get a turn after this many bytes from one client

logger = structlog.get_logger()


class Reader:
    def __init__(self, stream: asyncio.StreamReader, longest: int, clock: Callable[[], Timestamp]) -> None:
        self.arrived: deque[Message] = deque()
        self._stream, self._framer, self._clock = stream, Framer(longest), clock
        self._read_at = BEFORE_ALL
        self._fault: Garbled | TooLong | None = None  # it comes after those that have arrived
        self._uncounted = 0

    async def next(self) -> Message:
        if not self.arrived:
            await self.read()
        return self.arrived.popleft()

    async def read(self) -> None:
        """Until at least one message has arrived. Raises Garbled, TooLong, EOFError or OSError."""
        self._cut()
        while not self.arrived:
            if fault := self._fault:
                self._fault = None
                raise fault
            await asyncio.sleep(0)
            counters.RECEIVED.inc(self._uncounted)  # only now, when a commit is on its way
            self._uncounted = 0
            if not (data := await self._stream.read(CHUNK)):
                raise EOFError
            self._read_at = self._clock()
            self._framer.feed(data)
            self._cut()

    def _cut(self) -> None:
        try:
            while not self._fault and (message := self._framer.next()):
                message.received = self._read_at
                self.arrived.append(message)
                self._uncounted += 1
        except (Garbled, TooLong) as fault:
            self._fault = fault


class Link:
    def __init__(self, writer: asyncio.StreamWriter, settings: FixSettings) -> None:
        self.peer = str(writer.get_extra_info("peername"))
        self.last_sent = monotonic()
        self._writer = writer
        self._settings = settings
        self._address = b""
        self._held: bytearray | None = None

    def answer_to(self, logon: Message) -> None:
        self._address = encode(
            [(Tag.SenderCompID, logon.get(Tag.TargetCompID)), (Tag.TargetCompID, logon.get(Tag.SenderCompID))]
        )

    def framed(self, message: Outgoing, seq: int, now: str, flags: bytes = b"") -> bytes:
        return self.frames(message.type, [flags + message.body], seq, now)[0]

    def frames(self, msg_type: str, bodies: list[bytes], first: int, now: str) -> list[bytes]:
        """Whole messages, numbered from `first`."""
        before, after = f"35={msg_type}\x0134=".encode(), f"\x0152={now}\x01".encode() + self._address
        return [frame(b"%b%d%b%b" % (before, seq, after, body)) for seq, body in enumerate(bodies, first)]

    def write(self, data: bytes) -> None:
        """Never waits. Dropping a slow reader loses nothing, since it can ask for a resend."""
        if self.unread > self._settings.max_queue_bytes:
            self.drop("It does not read its messages fast enough")
        elif self._held is None:
            self._write(data)
        else:
            self._held += data

    @contextmanager
    def replaying(self) -> Iterator[None]:
        """Holds new messages back, so that old ones go out first."""
        held = self._held = bytearray()
        try:
            yield
        finally:
            self._held = None
        self._write(bytes(held))

    async def replay(self, data: bytes, time_limit: float) -> None:
        """Goes at the reader's pace. Raises OSError if the reader has stopped or gone."""
        self._write(data)
        async with asyncio.timeout(time_limit):
            await self._writer.drain()

    def drop(self, reason: str) -> None:
        if self.is_open:
            counters.DROPS.inc()
            logger.warning("fix_connection_dropped", peer=self.peer, reason=reason)
        self._writer.transport.abort()

    async def close(self) -> None:
        """Gives what has been written a moment to leave."""
        self._writer.close()
        try:
            async with asyncio.timeout(self._settings.logout_seconds):
                await self._writer.wait_closed()
        except (OSError, asyncio.CancelledError):
            self._writer.transport.abort()

    @property
    def unread(self) -> int:
        """The bytes that wait for the client."""
        return self._writer.transport.get_write_buffer_size() + len(self._held or b"")

    @property
    def is_open(self) -> bool:
        return not self._writer.is_closing()

    def _write(self, data: bytes) -> None:
        if data and self.is_open:
            self.last_sent = monotonic()
            self._writer.write(data)
