"""Shares out something of which there are only a few, such as connections to the database."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from infrastructure.errors import Unavailable


class Slots:
    """No sender holds more than `each`. A freed one goes to the sender that holds fewest, and then round."""

    def __init__(self, total: int, each: int, time_limit: float | None = None) -> None:
        self._free, self._each, self._time_limit = total, each, time_limit
        self._held: dict[str, int] = {}
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}  # the sender served last comes last

    def wanted_by(self, sender: str) -> int:
        """Those that it holds or waits for."""
        return self._held_by(sender) + len(self._waiting.get(sender, ()))

    @asynccontextmanager
    async def hold(self, sender: str) -> AsyncIterator[None]:
        if self._free and self._held_by(sender) < self._each:
            self._take(sender)
        else:
            await self._wait(sender)
        try:
            yield
        finally:
            self._give_back(sender)

    async def _wait(self, sender: str) -> None:
        granted = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(sender, deque()).append(granted)
        try:
            await asyncio.wait([granted], timeout=self._time_limit)
            if not granted.done():
                raise Unavailable(f"The database has been busy for {self._time_limit} seconds")
        except BaseException:
            if granted.done():
                self._give_back(sender)
            else:
                self._waiting[sender].remove(granted)
                if not self._waiting[sender]:
                    del self._waiting[sender]
            raise

    def _held_by(self, sender: str) -> int:
        return self._held.get(sender, 0)

    def _take(self, sender: str) -> None:
        self._free -= 1
        self._held[sender] = self._held_by(sender) + 1

    def _give_back(self, sender: str) -> None:
        self._free += 1
        self._held[sender] -= 1
        if self._waiting:
            if sender in self._waiting:
                self._waiting[sender] = self._waiting.pop(sender)
            chosen = min(self._waiting, key=self._held_by)
            if self._held_by(chosen) < self._each:
                self._take(chosen)
                (line := self._waiting.pop(chosen)).popleft().set_result(None)
                if line:
                    self._waiting[chosen] = line
