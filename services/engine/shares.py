"""Shares the writer's thread among senders, so that one's backlog does not delay another's order.

This decides only who goes next. No decision depends on it, or on the times that it measures.
"""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Generator
from contextlib import asynccontextmanager
from heapq import heappop, heappush
from itertools import count
from typing import Any, Generic, TypeVar

LIGHT = 0.05  # seconds of recent work, below which a sender never waits
HALF_LIFE = 1  # seconds, in which that work counts for half
SLICE = 0.004  # seconds of work, after which heavy senders let the loop turn
CALLED_AT_ONCE = 16  # so that small orders still share a commit
LONG_TURN = 0.02  # seconds
LONGEST_REST = 1  # a turn in which the process was stopped seems longer than it was
SHORT_REST = 0.1  # of the turn, while no lighter sender is about
STILL_ABOUT = 5  # seconds after a sender's last turn
_UNUSED = 0.0, 0.0

T = TypeVar("T")


class Shares:
    """Heavy senders go a slice at a time, the lightest first, and the loop turns between slices.

    An order needs the loop about ten times, from its socket to its commit and back. So after a long turn its
    sender rests for as long again, as does any that is half as heavy, and everyone else is answered.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._used: dict[str, tuple[float, float]] = {}  # by sender: seconds, and when that was
        self._charged = 0.0  # in all
        self._slice_ends = SLICE  # when that much has been
        self._long_turn = "", 0.0, 0.0  # the latest: whose, when it ended, and its length
        self._waiting: dict[str, list[tuple[int, asyncio.Future[None]]]] = {}  # heaps, by place in line
        self._calling: asyncio.Task[None] | None = None
        self.next_place = count().__next__

    @asynccontextmanager
    async def turn(self, sender: str) -> AsyncIterator[None]:
        """For work that does not wait for anything. A sender's turns come in the order that it asks."""
        if self.must_wait(sender):
            await self.wait(sender, self.next_place())
        began = self.uncharged_time()
        try:
            yield
        finally:
            self.charge_since(sender, began)

    def uncharged_time(self) -> float:
        """A clock for timing work. It leaves out what is charged to others meanwhile, such as a timer."""
        return self._clock() - self._charged

    def charge(self, senders: Collection[str], seconds: float) -> None:
        """One part for each time that a sender is named. With none, the work is the exchange's own."""
        now = self._clock()
        self._charged += seconds
        parts = Counter(senders)
        for sender, its_parts in parts.items():
            self._used[sender] = self._recent_work(sender) + seconds * its_parts / len(senders), now
        if seconds > LONG_TURN and parts:
            _, ended, length = self._long_turn
            if now + seconds > ended + length:
                self._long_turn = max(parts, key=parts.__getitem__), now, min(seconds, LONGEST_REST)

    def charge_since(self, sender: str, began: float) -> None:
        """`began` is an uncharged time. Every step of every request comes this way, so it is kept short."""
        now = self._clock()
        if (seconds := now - self._charged - began) > LONG_TURN:
            self.charge([sender], seconds)
        else:
            self._charged += seconds
            self._used[sender] = self._recent_work(sender) + seconds, now

    def must_wait(self, sender: str) -> bool:
        return sender in self._waiting or not self._may_go(sender)

    async def wait(self, sender: str, place: int) -> None:
        while True:
            called = asyncio.get_running_loop().create_future()
            heappush(self._waiting.setdefault(sender, []), (place, called))
            self._calling = self._calling or asyncio.create_task(self._call_in_turn())
            await called
            if self._charged < self._slice_ends:  # or those called with it have used the slice up
                return

    def _may_go(self, sender: str) -> bool:
        if self._used.get(sender, _UNUSED)[0] < LIGHT or self._recent_work(sender) < LIGHT:  # it only decays
            return True
        return self._charged < self._slice_ends and self._rest_for(sender) <= 0

    def _recent_work(self, sender: str) -> float:
        seconds, then = self._used.get(sender, _UNUSED)
        return seconds and seconds * 2 ** ((then - self._clock()) / HALF_LIFE)

    def _rest_for(self, sender: str) -> float:
        """The seconds that this sender must still wait, after the last long turn."""
        whose, ended, length = self._long_turn
        now = self._clock()
        if now >= ended + length or self._recent_work(sender) < (heavy := self._recent_work(whose) / 2):
            return 0
        about = (other for other, (_, then) in self._used.items() if now - then < STILL_ABOUT)
        has_company = any(self._recent_work(other) < heavy for other in about)
        return ended + length * (1 if has_company else SHORT_REST) - now

    async def _call_in_turn(self) -> None:
        while self._waiting:
            sender = min(self._waiting, key=self._recent_work)
            if (rest := self._rest_for(sender)) > 0:
                await asyncio.sleep(min(rest, SLICE))  # a lighter one may come meanwhile
                continue
            self._slice_ends, line = self._charged + SLICE, self._waiting[sender]
            for _ in range(min(len(line), CALLED_AT_ONCE)):
                if not (called := heappop(line)[1]).cancelled():
                    called.set_result(None)
            await asyncio.sleep(0)  # they run, and are charged, before the next are chosen
            if not line:
                del self._waiting[sender]
        self._calling = None


class InTurns(Generic[T]):
    """Awaits work that does wait for things. Each stretch between two waits is one of its sender's turns.

    So the work need only `await asyncio.sleep(0)` to give way. A sender's oldest work goes first, except
    that work which is `endless` goes to the back of the line each time.
    """

    def __init__(self, work: Awaitable[T], *, endless: bool = False) -> None:
        self._work, self._endless = work, endless
        self._shares: Shares | None = None  # until then, it is neither charged nor held back

    def of(self, shares: Shares, sender: str) -> "InTurns[T]":
        """The work itself may call this, once it knows whose it is, and then `await turn()`."""
        self._shares, self._sender, self._place = shares, sender, shares.next_place()
        self._began = shares.uncharged_time()
        return self

    async def turn(self) -> None:
        if self._shares and self._shares.must_wait(self._sender):
            await asyncio.sleep(0)

    @property
    def should_give_way(self) -> bool:
        return self._shares is not None and self._shares.uncharged_time() - self._began > LONG_TURN / 2

    async def give_way(self) -> None:
        """For a loop that need not otherwise wait."""
        if self.should_give_way:
            await asyncio.sleep(0)

    def __await__(self) -> Generator[Any, None, T]:
        steps = self._work.__await__()
        error: BaseException | None = None
        try:
            yield from self._wait()
        except BaseException as thrown:
            error = thrown
        while True:
            if self._shares:
                self._began = self._shares.uncharged_time()
            try:
                awaited = steps.send(None) if error is None else steps.throw(error)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            finally:
                error = None
                if self._shares:
                    self._shares.charge_since(self._sender, self._began)
            try:
                yield awaited
                yield from self._wait()
            except BaseException as thrown:  # a cancellation too is for the work to handle
                error = thrown

    def _wait(self) -> Generator[Any, None, None]:
        if (shares := self._shares) and shares.must_wait(self._sender):
            place = shares.next_place() if self._endless else self._place
            yield from shares.wait(self._sender, place).__await__()
