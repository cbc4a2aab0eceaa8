"""The client without asyncio. It runs an AsyncClient in a thread, which keeps its connections alive."""

import asyncio
import atexit
import threading
from collections.abc import Callable, Coroutine, Sequence
from functools import wraps
from ssl import SSLContext
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from limitup_client.client import AsyncClient
from limitup_client.errors import LimitupError
from limitup_client.feeds import AsyncFeed

P = ParamSpec("P")
T = TypeVar("T")
Method = Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]]


class Loop:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._lock = threading.Lock()  # no call may begin once the loop is ending, or it would never return
        self.has_ended = False
        self._thread = threading.Thread(target=self._loop.run_forever, name="limitup_client", daemon=True)
        self._thread.start()

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        with self._lock:
            if self.has_ended:
                work.close()
                raise LimitupError("This client has been closed")
            future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # after Ctrl-C

    def end(self, last: Callable[[], Coroutine[Any, Any, None]]) -> None:
        async def finish() -> None:
            try:
                await last()
            finally:
                # Other threads' calls soon find the client closed.
                others = asyncio.all_tasks() - {asyncio.current_task()}
                await asyncio.gather(*others, return_exceptions=True)

        with self._lock:
            if self.has_ended:
                return
            self.has_ended = True
        asyncio.run_coroutine_threadsafe(finish(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


class Feed(Generic[T]):
    """Iterate over it. It ends when it, or its client, is closed."""

    def __init__(self, loop: Loop, feed: AsyncFeed[T]) -> None:
        self._loop, self._feed = loop, feed

    def get(self, timeout: float | None = None) -> T:
        """The next item. Raises TimeoutError, or EOFError once it is closed."""
        if self._loop.has_ended:
            raise EOFError("This feed has been closed")
        return self._loop.run(self._feed.get(timeout))

    def close(self) -> None:
        if not self._loop.has_ended:
            self._loop.run(self._feed.close())

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> T:
        try:
            return self.get()
        except EOFError:
            raise StopIteration from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _call(method: Method[P, T]) -> "Callable[Concatenate[Client, P], T]":
    @wraps(method)
    def call(self: "Client", /, *arguments: P.args, **options: P.kwargs) -> T:
        return self._loop.run(method(self._client, *arguments, **options))

    return call


def _feed(method: Method[P, AsyncFeed[T]]) -> "Callable[Concatenate[Client, P], Feed[T]]":
    @wraps(method)
    def call(self: "Client", /, *arguments: P.args, **options: P.kwargs) -> Feed[T]:
        return Feed(self._loop, self._loop.run(method(self._client, *arguments, **options)))

    return call


class Client:
    """AsyncClient's options and methods, without `await`. Any thread may call them."""

    def __init__(
        self,
        url: str | Sequence[str] | None = None,
        secret: str | None = None,
        *,
        cancel_on_disconnect: bool | None = None,
        heartbeat: int = 5,
        timeout: float = 10,
        patience: float = 60,
        ssl: SSLContext | None = None,
    ) -> None:
        self._client = AsyncClient(
            url,
            secret,
            cancel_on_disconnect=cancel_on_disconnect,
            heartbeat=heartbeat,
            timeout=timeout,
            patience=patience,
            ssl=ssl,
        )
        self._loop = Loop()
        atexit.register(self.close)

    send = _call(AsyncClient.send)
    place = _call(AsyncClient.place)
    quote = _call(AsyncClient.quote)
    amend = _call(AsyncClient.amend)
    cancel = _call(AsyncClient.cancel)
    cancel_all = _call(AsyncClient.cancel_all)

    get = _call(AsyncClient.get)
    items = _call(AsyncClient.items)
    instruments = _call(AsyncClient.instruments)
    instrument = _call(AsyncClient.instrument)
    book = _call(AsyncClient.book)
    candles = _call(AsyncClient.candles)
    orders = _call(AsyncClient.orders)
    positions = _call(AsyncClient.positions)
    position = _call(AsyncClient.position)

    books = _feed(AsyncClient.books)
    order_books = _feed(AsyncClient.order_books)
    fills = _feed(AsyncClient.fills)
    feed = _feed(AsyncClient.feed)

    def close(self) -> None:
        atexit.unregister(self.close)
        self._loop.end(self._client.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
