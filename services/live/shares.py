"""Shares the writer's thread among senders, so that one's backlog does not delay another's order.

This decides only who goes next. No decision depends on it, or on the times that it measures.
"""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager

LIGHT = 0.05  # seconds of recent work, below which a sender never waits
HALF_LIFE = 1  # seconds, in which that work counts for half
LONG_TURN = 0.02  # seconds
LONGEST_REST = 1  # a turn in which the process was stopped seems longer than it was


class Shares:
    """Heavy senders go one at a time, the lightest first, and the loop turns between them.

    An order needs the loop about ten times, from its socket to its commit and back. So after a long turn the
    heavy senders also rest for as long again, in which everyone else is answered.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._used: dict[str, tuple[float, float]] = {}  # by sender: seconds, and when that was
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}
        self._rest_until = 0.0
        self._calling: asyncio.Task[None] | None = None

    @asynccontextmanager
    async def turn(self, sender: str) -> AsyncIterator[None]:
        """For work that does not wait for anything. A sender's turns come in the order that it asks."""
        if sender in self._waiting or self._recent_work(sender) >= LIGHT:
            await self._wait(sender)
        began = self._clock()
        try:
            yield
        finally:
            self.charge([sender], self._clock() - began)

    def charge(self, senders: Collection[str], seconds: float) -> None:
        """In equal parts. Work that is done for senders outside their turns counts too."""
        now = self._clock()
        for sender in senders:
            self._used[sender] = self._recent_work(sender) + seconds / len(senders), now
        if seconds > LONG_TURN:
            self._rest_until = max(self._rest_until, now + min(seconds, LONGEST_REST))

    def _recent_work(self, sender: str) -> float:
        seconds, then = self._used.get(sender, (0.0, 0.0))
        return seconds and seconds * 2 ** ((then - self._clock()) / HALF_LIFE)

    async def _wait(self, sender: str) -> None:
        called = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(sender, deque()).append(called)
        self._calling = self._calling or asyncio.create_task(self._call_in_turn())
        await called

    async def _call_in_turn(self) -> None:
        while self._waiting:
            sender = min(self._waiting, key=self._recent_work)
            if (rest := self._rest_until - self._clock()) > 0:
                await asyncio.sleep(rest)
                continue
            if not (called := self._waiting[sender].popleft()).cancelled():
                called.set_result(None)
                await asyncio.sleep(0)  # it runs, and is charged, before the next is chosen
            if not self._waiting[sender]:
                del self._waiting[sender]
        self._calling = None
