"""Feeds that resume by themselves, here or on another server."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Generic, Protocol, Self, TypeVar

from limitup_client.records import Record
from limitup_client.servers import FIRST_PAUSE, LOST, Servers, Socket, logger, next_record

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

MOST_WAITING = 10_000  # beyond that the socket is not read. If the server then drops it, it resumes


class Keeper(Protocol[T_co]):
    def apply(self, message: Record) -> bool: ...

    def copy(self) -> T_co: ...


class Every(Generic[T]):
    """Holds all that the messages give, so after a break it needs those that were missed."""

    replays = True

    def __init__(self, items_in: Callable[[Record], Iterable[T]]) -> None:
        self._items_in = items_in
        self._items: deque[T] = deque()

    def __len__(self) -> int:
        return len(self._items)

    def put(self, message: Record) -> None:
        self._items.extend(self._items_in(message))

    def take(self) -> T:
        return self._items.popleft()

    def interrupt(self) -> None:
        pass


class Latest(Generic[T]):
    """Holds only the newest state, so a slow reader skips ahead."""

    replays = False

    def __init__(self, keeper: Keeper[T]) -> None:
        self._keeper, self._is_new = keeper, False

    def __len__(self) -> int:
        return int(self._is_new)

    def put(self, message: Record) -> None:
        self._is_new |= self._keeper.apply(message)

    def take(self) -> T:
        self._is_new = False
        return self._keeper.copy()

    def interrupt(self) -> None:
        self._is_new = False  # it may be stale by now, and the next snapshot replaces it


class AsyncFeed(Generic[T]):
    """Iterate over it. It ends when it, or its client, is closed."""

    def __init__(
        self,
        servers: Servers,
        path: str,
        query: Mapping[str, object],
        held: Every[T] | Latest[T],
        heartbeat: int,
        after: int | None = None,
    ) -> None:
        self._servers, self._path, self._query, self._held = servers, path, query, held
        self._heartbeat, self._seq = heartbeat, after
        self._changed = asyncio.Event()
        self._has_room = asyncio.Event()
        self._socket: Socket | None = None
        self._is_closed = False

    async def start(self) -> asyncio.Task[None]:
        """Returns once the server has the subscription, so nothing that happens later is missed."""
        await self._servers.on_any("read", self._connect)
        self._following = asyncio.create_task(self._follow())
        self._following.add_done_callback(lambda _: self._changed.set())
        return self._following

    async def get(self, timeout: float | None = None) -> T:
        """The next item. Raises TimeoutError, or EOFError once it is closed."""
        async with asyncio.timeout(timeout):
            while not self._is_closed and not self._held and not self._following.done():
                self._changed.clear()
                await self._changed.wait()
        if self._is_closed:
            raise EOFError("This feed has been closed")
        if not self._held:
            self._following.result()  # raises what ended it
        self._has_room.set()
        return self._held.take()

    async def close(self) -> None:
        self._is_closed = True
        self._following.cancel()
        await asyncio.gather(self._following, return_exceptions=True)
        await self._hang_up()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> T:
        try:
            return await self.get()
        except EOFError:
            raise StopAsyncIteration from None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _connect(self, url: str) -> None:
        place = {"after": self._seq if self._held.replays else None, "min_seq": self._servers.seq}
        self._socket = await self._servers.connect(
            url, self._path, {**self._query, **place}, 2 * self._heartbeat
        )
        try:
            self._put(await next_record(self._socket))
        except BaseException:
            await self._hang_up()
            raise

    async def _follow(self) -> None:
        while True:
            try:
                while self._socket:
                    while len(self._held) >= MOST_WAITING:
                        self._has_room.clear()
                        await self._has_room.wait()
                    self._put(await next_record(self._socket))
            except LOST as error:
                logger.info("%s: %s; resuming", self._path, error)
            finally:
                self._held.interrupt()
                await self._hang_up()
            await asyncio.sleep(FIRST_PAUSE)
            await self._servers.on_any("read", self._connect)

    def _put(self, message: Record) -> None:
        if (seq := message.get("seq")) is not None:
            self._seq = seq
            self._servers.saw(seq)
        self._held.put(message)
        self._changed.set()

    async def _hang_up(self) -> None:
        if socket := self._socket:
            self._socket = None
            await socket.close()
