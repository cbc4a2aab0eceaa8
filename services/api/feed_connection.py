"""The limits on a feed's socket."""

import asyncio
import time

from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

DRAIN = 10  # seconds for a feed that has ended to take what is left
MOST_FROM_A_READER = 2048  # bytes in a second. A feed's reader has nothing to send but pings


class FeedConnection(WebSocketsSansIOProtocol):
    _second, _received = 0, 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.app_state["writable"] = self.writable

    def data_received(self, data: bytes) -> None:
        if self.handshake_initiated:
            second = int(time.monotonic())
            self._received = len(data) + (self._received if second == self._second else 0)
            self._second = second
        if self._received > MOST_FROM_A_READER:
            self.transport.abort()
        else:
            self.parse(data)

    def parse(self, data: bytes) -> None:
        super().data_received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.app_state["places"].leave(self.app_state["place"])
        super().connection_lost(exc)

    def on_task_complete(self, task: asyncio.Task[None]) -> None:
        """A close waits for unsent data, so a client that has stopped reading would keep its place."""
        super().on_task_complete(task)
        self.loop.call_later(DRAIN, self.transport.abort)
