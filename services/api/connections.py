"""The limits on connections that uvicorn lacks. It would wait for a silent client for ever."""

import asyncio
import time
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.flow_control import FlowControl
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from infrastructure.codec import encode
from services.api.context import Context
from services.api.errors import problem
from services.api.places import Place
from services.api.sessions.connection import PATH, SessionConnection
from services.api.turns import ANYONE
from services.engine.shares import InTurns

PATIENCE = 10  # seconds for a client to send a whole request, or to take an answer
LINGER = 1  # closing at once would reset the connection before the client had read why
LARGEST_HEAD = 1 << 16
PIECE = 2048  # bytes that are parsed in one go
PARSING_SECONDS = 0.0003


class HttpConnection(HttpToolsProtocol):
    """uvicorn's own limit on connections lets feeds past, and turns away those who were there first."""

    flow: "_Flow"

    def __init__(self, *arguments: Any, context: Context, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._context, self._place = context, Place()
        self.app_state = {"place": self._place, "places": context.places}  # for each request, and a feed
        self._deadline: asyncio.TimerHandle | None = None
        self._head: int | None = 0  # the bytes of a request so far, until its headers end
        self._refused = False
        self._unread = bytearray()
        self._reading: asyncio.Future[None] | None = None
        self._answered = asyncio.Event()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.flow = _Flow(transport)
        self._allow(PATIENCE)
        self._context.places.enter(self._place)

    def data_received(self, data: bytes) -> None:
        """A read can hold thousands of requests, headers or chunks. What takes long is parsed in turns."""
        # Only now, because some clients take an answer that comes before their request for a lost connection.
        if self._place not in self._context.places and not self._refused:
            self._refuse(503, self._context.places.none_left)
        self._unread += data
        if not self._reading and self._parse_some():
            self.flow.hold(True)
            work = InTurns(self._parse_the_rest(), endless=True)
            self._reading = asyncio.ensure_future(work.of(self._context.shares, self._place.sender or ANYONE))

    def _parse_some(self) -> bool:
        """Says whether any is left. It does not read far ahead of the request that is being answered."""
        until = time.monotonic() + PARSING_SECONDS
        while self._unread and not self.pipeline and time.monotonic() < until:
            if self._refused or self.transport.is_closing() or self.transport.get_protocol() is not self:
                self._unread.clear()
                break
            piece = bytes(self._unread[:PIECE])
            del self._unread[:PIECE]
            if self._head is not None:
                self._head += len(piece)
            super().data_received(piece)
            if (self._head or 0) > LARGEST_HEAD:
                self._refuse(431, f"The URL and headers are over {LARGEST_HEAD:,} bytes")
        return bool(self._unread)

    async def _parse_the_rest(self) -> None:
        while self._parse_some():
            self._answered.clear()
            await (self._answered.wait() if self.pipeline else asyncio.sleep(0))
        self._reading = None
        self.flow.hold(False)

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._allow(PATIENCE)

    def on_headers_complete(self) -> None:
        self._head = None
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._head = 0
        if not self.flow.write_paused and not (self.cycle and self.cycle.response_complete):
            self._allow(None)  # it is the server's turn
        super().on_message_complete()

    def on_response_complete(self) -> None:
        next_has_come = self.pipeline and not self.pipeline[-1][0].more_body
        self._allow(None if next_has_come and not self.flow.write_paused else PATIENCE)
        self._answered.set()
        super().on_response_complete()

    def handle_websocket_upgrade(self) -> None:
        self._allow(None)
        if self.url.partition(b"?")[0] == PATH.encode():
            self.ws_protocol_class = SessionConnection
        super().handle_websocket_upgrade()

    def connection_lost(self, exc: Exception | None) -> None:
        self._allow(None)
        self._context.places.leave(self._place)
        self._unread.clear()
        self._answered.set()
        super().connection_lost(exc)

    def _allow(self, seconds: float | None) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = None if seconds is None else self.loop.call_later(seconds, self.transport.abort)

    def _refuse(self, status: int, message: str) -> None:
        body = encode(problem(status, message))
        head = (
            f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nconnection: close\r\n"
            f"content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n"
        )
        self.transport.write(head.encode() + body)
        self._refused = True
        self._allow(LINGER)


class _Flow(FlowControl):
    """While it is held, nothing more is read, whatever uvicorn asks for."""

    _held = False

    def hold(self, held: bool) -> None:
        self._held = held
        if not self._transport.is_closing():
            (self.pause_reading if held else self.resume_reading)()

    def resume_reading(self) -> None:
        if not self._held:
            super().resume_reading()
