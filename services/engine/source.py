"""What queries and feeds are answered from: the writer, or a follower of its log."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import structlog

from domain.market import Market
from domain.times import Timestamp
from infrastructure.errors import Failure, Unavailable
from infrastructure.postgres.readers import Readers
from services.engine.authentication import Authenticator
from services.engine.decisions import Decision
from services.engine.shared_readers import SharedReaders
from services.engine.shares import Shares

Listener = Callable[[list[Decision]], None]
Observer = Callable[[Market, list[Decision]], None]
T = TypeVar("T")

LONGEST_WAIT = 5  # seconds, for a seq

logger = structlog.get_logger()


class Behind(Unavailable):
    """This server has not come as far in the log as a caller needs."""


class Source(ABC):
    """It serves until something fails. The server then starts again from the log, with a new one."""

    def __init__(self, seq: int, readers: Readers, authenticator: Authenticator) -> None:
        self.readers = readers
        self.queries = SharedReaders(readers, total=4, each=2)
        self.replies = SharedReaders(readers, total=4, each=3)  # apart, so that no query holds up an order
        self.authenticate = authenticator.authenticate
        self.watch = authenticator.watch
        self.shares = Shares()
        self.durable_seq = seq
        self.failure: Failure | None = None
        self.failed = asyncio.Event()
        self._listeners: list[Listener] = []
        self._observers: list[Observer] = []
        self._awaited: dict[asyncio.Event, int] = {}  # seqs

    @abstractmethod
    def now(self) -> Timestamp:
        """The time at which queries see the market."""

    @abstractmethod
    async def query(self, look: Callable[[Market], T]) -> T:
        """`look` must copy what it returns. It sees only whole commands, which are durable by the answer."""

    @abstractmethod
    async def wait_towards(self, at: Timestamp) -> None:
        """Returns when the timers of that moment may have fired. It can be early, so look, and ask again."""

    async def reach(self, seq: int) -> None:
        """Waits until queries reflect that event."""
        if self.durable_seq < seq and not self.failure:
            self._awaited[arrival := asyncio.Event()] = seq
            timer = asyncio.get_running_loop().call_later(LONGEST_WAIT, arrival.set)
            try:
                await arrival.wait()
            finally:
                timer.cancel()
                del self._awaited[arrival]
        self._check_is_serving()
        if self.durable_seq < seq:
            raise Behind(
                f"This server has the log up to seq {self.durable_seq}, and seq {seq} did not come within "
                f"{LONGEST_WAIT} seconds; try again, or ask the writer"
            )

    def listen(self, listener: Listener) -> Callable[[], None]:
        """Gives it the decisions in order, once they are durable. Returns a function that stops that."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def observe(self, observer: Observer) -> Callable[[], None]:
        """Shows it the market just after each submission. That may not be durable, so it must say nothing."""
        self._observers.append(observer)
        return lambda: self._observers.remove(observer)

    def fail(self, failure: Failure) -> None:
        """Ends its service."""
        self.failure = self.failure or failure
        self.failed.set()
        for arrival in self._awaited:
            arrival.set()

    def _check_is_serving(self) -> None:
        if self.failure:
            # Callers are not told the cause, which may name another member.
            raise Unavailable("This server has stopped serving; try again shortly")

    def _show(self, market: Market, decisions: list[Decision]) -> None:
        for observer in self._observers:
            observer(market, decisions)

    def _announce(self, decisions: list[Decision], seq: int) -> None:
        self.durable_seq = seq
        for listener in list(self._listeners):
            try:
                listener(decisions)
            except Exception as error:
                # It has now missed something, and only a fresh start from the log can put that right.
                logger.exception("listener_failed")
                self.fail(Failure(f"A gateway failed with {error!r}"))
        for arrival, awaited in self._awaited.items():
            if awaited <= seq:
                arrival.set()
