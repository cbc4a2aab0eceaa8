"""The limits on connections that uvicorn lacks. It would wait for a silent client for ever."""

import asyncio
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from infrastructure.codec import encode
from services.api.errors import problem

PATIENCE = 10  # seconds for a client to send a whole request, or to take an answer
LINGER = 1  # closing at once would reset the connection before the client had read why
DRAIN = 10  # seconds for a feed that has ended to take what is left
LARGEST_HEAD = 1 << 16


class HttpConnection(HttpToolsProtocol):
    """uvicorn's own limit on connections lets feeds past, and turns away those who were there first."""

    def __init__(self, *arguments: Any, most: int, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._most = most
        self._deadline: asyncio.TimerHandle | None = None
        self._head: int | None = 0  # the bytes of a request so far, until its headers end
        self._one_too_many = self._refused = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._allow(PATIENCE)
        if len(self.connections) > self._most:
            self.connections.discard(self)
            self._one_too_many = True

    def data_received(self, data: bytes) -> None:
        # Only now, because some clients take an answer that comes before their request for a lost connection.
        if self._one_too_many and not self._refused:
            self._refuse(503, f"This server already has its {self._most:,} connections; try again shortly")
        if self._head is not None:
            self._head += len(data)
        if not self._refused:
            super().data_received(data)
            if (self._head or 0) > LARGEST_HEAD:
                self._refuse(431, f"The URL and headers are over {LARGEST_HEAD:,} bytes")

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
        self._allow(PATIENCE)
        super().on_response_complete()

    def handle_websocket_upgrade(self) -> None:
        self._allow(None)
        super().handle_websocket_upgrade()

    def connection_lost(self, exc: Exception | None) -> None:
        self._allow(None)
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


class FeedConnection(WebSocketsSansIOProtocol):
    def on_task_complete(self, task: asyncio.Task[None]) -> None:
        """A close waits for unsent data, so a client that has stopped reading would keep its place."""
        super().on_task_complete(task)
        self.loop.call_later(DRAIN, self.transport.abort)
