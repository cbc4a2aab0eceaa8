"""Reaching the exchange: each try, and the choice of a server for the next."""

import asyncio
import logging
import random
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from ssl import SSLContext
from typing import Any, Literal, TypeVar
from urllib.parse import urlsplit

import aiohttp

from limitup_client.errors import Forbidden, LimitupError, Throttled, TryAnother, Unavailable, error_for
from limitup_client.records import Record, decode, query_of

T = TypeVar("T")
Socket = aiohttp.ClientWebSocketResponse
Purpose = Literal["read", "write"]

FIRST_PAUSE, LONGEST_PAUSE = 0.05, 1  # seconds between rounds of the servers
THROTTLED_PAUSE, THROTTLED_TRIES = 1, 3
LOST = (TryAnother, aiohttp.ClientError, OSError)  # a time-out is an OSError
NOT_CONNECTED = (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError)

logger = logging.getLogger("limitup_client")


class Servers:
    def __init__(
        self, urls: Sequence[str], secret: str, timeout: float, patience: float, ssl: SSLContext | None
    ) -> None:
        self._urls = [url.strip().rstrip("/") for url in urls]
        for url in self._urls or [""]:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.fragment:
                shown = url.partition("#")[0]  # the demo's link has a secret there
                raise ValueError(
                    f"Expected a server such as http://127.0.0.1:8000 and no more, got {shown!r}"
                )
        self.timeout = timeout
        self.seq = 0  # the highest that any answer has shown, so that no server shows an earlier market
        self.is_closed = False
        self._headers = {"Authorization": f"Bearer {secret}"} if secret else {}
        self._patience, self._ssl = patience, ssl
        self._last_good: dict[Purpose, int] = {"read": 0, "write": 0}
        self._has_been_reached = False
        self._opened: aiohttp.ClientSession | None = None

    async def on_any(self, purpose: Purpose, attempt: Callable[[str], Awaitable[T]]) -> T:
        """Tries each server in turn, from the last that served, until one does or patience runs out."""
        deadline, pause, throttled = time.monotonic() + self._patience, FIRST_PAUSE, 0
        while True:
            causes, first = {}, self._last_good[purpose]
            for place in (*range(first, len(self._urls)), *range(first)):
                url = self._urls[place]
                self.check_is_open()
                try:
                    result = await self._try(purpose, attempt, url)
                except Throttled:
                    if (throttled := throttled + 1) == THROTTLED_TRIES:
                        raise
                    self._last_good[purpose] = place
                    await asyncio.sleep(THROTTLED_PAUSE)
                    break
                except LOST as error:
                    self._has_been_reached |= not isinstance(error, NOT_CONNECTED)
                    causes[url] = str(error) or f"no answer within {self.timeout} seconds"
                    logger.info("%s: %s", url, causes[url])
                else:
                    self._last_good[purpose] = place
                    return result
            else:
                # If none has ever been reached, a wrong address is likelier than a takeover.
                if time.monotonic() + pause > deadline or not self._has_been_reached:
                    raise Unavailable("; ".join(f"{url}: {cause}" for url, cause in causes.items()))
                await asyncio.sleep(pause * random.uniform(0.5, 1))
                pause = min(2 * pause, LONGEST_PAUSE)

    async def _try(self, purpose: Purpose, attempt: Callable[[str], Awaitable[T]], url: str) -> T:
        try:
            return await attempt(url)
        except Forbidden as refusal:
            if purpose == "write" and len(self._urls) > 1:
                health = await self.request("GET", url, "/health")
                if health.state == "read_only":
                    raise TryAnother(str(refusal)) from None
            raise

    async def request(
        self,
        method: str,
        url: str,
        path: str,
        query: Mapping[str, object] | None = None,
        body: str | None = None,
        key: str | None = None,
    ) -> Any:
        headers = {"Idempotency-Key": key} if key else {}
        async with self._http.request(
            method,
            url + path,
            params=query_of(query or {}),
            data=body,
            headers=headers,
            allow_redirects=False,
        ) as response:
            self._has_been_reached = True
            await _check(response)
            if (seq := response.headers.get("Limitup-Seq", "")).isdigit():
                self.saw(int(seq))
            text = await response.read()
            return decode(text) if response.content_type == "application/json" else text.decode()

    async def connect(self, url: str, path: str, query: Mapping[str, object], heartbeat: float) -> Socket:
        async with asyncio.timeout(self.timeout):
            return await self._http.ws_connect(
                url + path,
                params=query_of(query),
                heartbeat=heartbeat,
                max_msg_size=0,
                timeout=aiohttp.ClientWSTimeout(ws_close=1),
            )

    def saw(self, seq: int) -> None:
        self.seq = max(self.seq, seq)

    def check_is_open(self) -> None:
        if self.is_closed:
            raise LimitupError("This client has been closed")

    async def close(self) -> None:
        self.is_closed = True
        if self._opened:
            await self._opened.close()

    @property
    def _http(self) -> aiohttp.ClientSession:
        """It can be made only inside the event loop."""
        self.check_is_open()
        self._opened = self._opened or aiohttp.ClientSession(
            # The server closes a connection that has been idle for ten seconds.
            connector=aiohttp.TCPConnector(ssl=self._ssl or True, keepalive_timeout=5, limit=200),
            headers=self._headers,
            timeout=aiohttp.ClientTimeout(total=None, connect=self.timeout, sock_read=self.timeout),
            middlewares=[self._read_a_refused_handshake],
        )
        return self._opened

    async def _read_a_refused_handshake(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """aiohttp would drop its body, which says why."""
        response = await send(request)
        if "Upgrade" in request.headers:
            self._has_been_reached = True
            await _check(response)
        return response


async def _check(response: aiohttp.ClientResponse) -> None:
    if response.status in (101, 200):
        return
    try:
        message = decode(await response.read())["message"]
    except (ValueError, KeyError, TypeError):  # a proxy's page, or another program's
        message = f"{response.url.origin()} answered {response.status} {response.reason}"
    raise error_for(response.status, message)


async def next_record(socket: Socket) -> Record:
    message = await socket.receive()
    if message.type is aiohttp.WSMsgType.TEXT:
        record: Record = decode(message.data)
        return record
    if message.type is aiohttp.WSMsgType.CLOSE and message.data == 4400:
        raise error_for(400, "after: expected a seq that is in the log")
    raise TryAnother(f"the connection ended: {message.extra or socket.exception() or socket.close_code}")
