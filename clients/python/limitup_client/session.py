"""A WebSocket session, whose end cancels the member's orders."""

import asyncio
import json
from contextlib import suppress
from itertools import count
from typing import Any
from uuid import uuid4

from limitup_client.errors import LimitupError, TryAnother, error_for
from limitup_client.records import Record
from limitup_client.servers import LOST, Servers, Socket, logger, next_record


class Link:
    """One connection."""

    def __init__(self, url: str, socket: Socket) -> None:
        self.url, self._socket = url, socket
        self._refs = count()
        self._waiting: dict[str, asyncio.Future[Record]] = {}
        self._is_leaving = False
        self._reading = asyncio.create_task(self._read())

    @property
    def is_up(self) -> bool:
        return not self._reading.done()

    async def ask(self, commands: object, key: str | None) -> Record:
        self._waiting[ref := str(next(self._refs))] = answered = asyncio.Future[Record]()
        try:
            await self._socket.send_str(json.dumps({"ref": ref, "key": key, "commands": commands}))
            either: list[asyncio.Future[Any]] = [answered, self._reading]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        finally:
            del self._waiting[ref]
        if not answered.done():
            raise TryAnother("the session ended before the answer")
        if (answer := answered.result()).type == "error":
            raise error_for(answer.status, answer.message)
        return answer

    async def log_out(self) -> None:
        self._is_leaving = True
        await self._socket.send_str(json.dumps({"logout": True}))
        await asyncio.wait([self._reading])

    async def drop(self) -> None:
        self._reading.cancel()
        await asyncio.wait([self._reading])
        await self._socket.close()

    async def _read(self) -> None:
        """It also answers the server's pings."""
        try:
            while True:
                answer = await next_record(self._socket)
                if answered := self._waiting.get(answer.ref):
                    answered.set_result(answer)
        except LOST as error:
            if not self._is_leaving:
                logger.warning("%s: %s; the exchange cancels this member's orders", self.url, error)


class Session:
    def __init__(self, servers: Servers, heartbeat: int) -> None:
        self._servers, self._heartbeat = servers, heartbeat
        self._name = uuid4().hex  # by which a new connection replaces one that the server still believes in
        self._link: Link | None = None
        self._connecting = asyncio.Lock()

    async def link_to(self, url: str) -> Link:
        """The one that is up, wherever that leads: leaving it would cancel the orders."""
        async with self._connecting:
            if self._link and not self._link.is_up:
                await self._link.drop()
                self._link = None
            self._link = self._link or await self._connect(url)
            return self._link

    async def _connect(self, url: str) -> Link:
        query = {"cancel_on_disconnect": True, "heartbeat": self._heartbeat, "name": self._name}
        socket = await self._servers.connect(url, "/v1/session", query, 2 * self._heartbeat)
        try:
            async with asyncio.timeout(self._servers.timeout):
                await next_record(socket)
        except BaseException:
            await socket.close()
            raise
        return Link(url, socket)

    async def close(self) -> None:
        """Cancels the orders, and waits for that. If it cannot, the server does when the connection ends."""
        if not (link := self._link):
            return
        try:
            with suppress(*LOST, LimitupError):
                async with asyncio.timeout(self._servers.timeout):
                    reply = await link.ask({"type": "mass_cancel", "reason": "Its client was closed"}, None)
                    if any(event.type == "mass_cancelled" for event in reply.events):
                        await link.log_out()
        finally:
            await link.drop()
