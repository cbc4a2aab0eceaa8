"""A session's socket. Frames are parsed only as the session asks for them, and so in its sender's turns."""

import asyncio
import time
from copy import copy
from typing import Any

from uvicorn import Config

from services.api.commands import LARGEST_BODY
from services.api.feed_connection import FeedConnection

PATH = "/v1/session"
PIECE = 2048  # bytes that are parsed in one go
PARSING_SECONDS = 0.0003
SILENT_BEATS = 2


class SessionConnection(FeedConnection):
    def __init__(self, config: Config, **options: Any) -> None:
        config = copy(config)
        config.ws_max_size, config.ws_ping_interval = LARGEST_BODY, None
        super().__init__(config=config, **options)
        self._unread = bytearray()
        self._has_news = asyncio.Event()
        self._was_heard = True

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.app_state["session_connection"] = self

    def data_received(self, data: bytes) -> None:
        self._was_heard = True
        self._unread += data
        if self.handshake_initiated and not self.close_sent:
            self.read_paused = True
            self.transport.pause_reading()
            self._has_news.set()
        else:
            super().data_received(self._take(len(self._unread)))

    def connection_lost(self, exc: Exception | None) -> None:
        self._unread.clear()
        self._has_news.set()
        super().connection_lost(exc)

    async def next_message(self) -> bytes | None:
        """None once the connection has ended."""
        while self.queue.empty():
            await self.writable.wait()  # pings are answered, and those answers must not pile up
            if self._unread:
                self._parse_some()
                await asyncio.sleep(0)
            elif self.queue.empty():
                self._has_news.clear()
                if self.read_paused and not self.transport.is_closing():
                    self.read_paused = False
                    self.transport.resume_reading()
                await self._has_news.wait()
        message: Any = self.queue.get_nowait()
        if message["type"] != "websocket.receive":
            return None
        return message["text"].encode() if "text" in message else bytes(message["bytes"])

    async def until_silent(self, heartbeat: int) -> None:
        """It counts beats, and not seconds, so that the server's own pause does not drop a client."""
        silent = 0
        while silent < SILENT_BEATS:
            if not self.close_sent and not self.transport.is_closing():
                self.conn.send_ping(b"")
                self.transport.write(b"".join(self.conn.data_to_send()))
            self._was_heard = False
            await asyncio.sleep(heartbeat)
            is_servers_turn = self.read_paused and self.writable.is_set()
            silent = 0 if self._was_heard or is_servers_turn else silent + 1

    def _parse_some(self) -> None:
        until = time.monotonic() + PARSING_SECONDS
        while self._unread and self.queue.empty() and time.monotonic() < until:
            self.parse(self._take(PIECE))

    def _take(self, size: int) -> bytes:
        piece = bytes(self._unread[:size])
        del self._unread[:size]
        return piece
