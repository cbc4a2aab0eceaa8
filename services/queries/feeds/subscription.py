"""One reader of a feed: what it wants, and what is waiting for it."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from typing import Literal

from domain.market import Message
from infrastructure.codec import encode
from services.engine.roles import Principal
from services.queries.market_data.candles import Interval
from services.queries.views.visibility import private_view, public_view

DEEPEST_BACKLOG = 50_000  # messages
LARGEST_BACKLOG = 32 << 20  # bytes
PUBLIC = "public"


@dataclass(eq=False)
class Subscription:
    """Of events, it is the public feed, or with `private` what concerns that principal."""

    private: Principal | None = None
    instruments: frozenset[str] = frozenset()  # none: all
    with_bounds: bool = False  # for those instruments
    with_legs: bool = False  # also what moves positions in them, such as a spread's trade
    feed: Literal["events", "orders", "candles"] = "events"
    own: str | None = None  # among orders, the member whose own are marked
    interval: Interval = "1m"  # of candles
    since: int = 0  # the seq of its snapshot
    ended: asyncio.Future[str] = field(default_factory=asyncio.Future)
    _backlog: deque[list[bytes]] = field(default_factory=deque)
    _lines: int = 0
    _bytes: int = 0
    _has_news: asyncio.Event = field(default_factory=asyncio.Event)

    def wants(self, instrument: str) -> bool:
        return not self.instruments or instrument in self.instruments

    def stop_watching(self, watched: Counter[str]) -> None:
        """Takes its instruments off those counts. `-=` would look at every other reader's too."""
        for name in self.instruments:
            watched[name] -= 1
            if not watched[name]:
                del watched[name]

    @property
    def audience(self) -> str:
        """Those of one audience see any message alike."""
        if self.private is None:
            return PUBLIC
        return self.private.sender if self.private.member else self.private.role

    def is_concerned_by(self, names: tuple[str, ...]) -> bool:
        """`names` are a message's instruments, its own first."""
        if not self.instruments or not names:
            return True
        return not self.instruments.isdisjoint(names if self.with_legs else names[:1])

    def line_for(self, message: Message) -> bytes | None:
        view = private_view(self.private, message) if self.private else public_view(message)
        return encode(view) if view else None

    def push(self, lines: list[bytes], size: int) -> None:
        """The list may be shared with other subscriptions. `size` is its bytes."""
        if self._lines >= DEEPEST_BACKLOG or self._bytes >= LARGEST_BACKLOG:
            self.end("too_slow")
        elif lines and not self.ended.done():
            self._backlog.append(lines)
            self._lines += len(lines)
            self._bytes += size
            self._has_news.set()

    async def lines(self) -> AsyncIterator[bytes]:
        while await self._has_news.wait():
            self._has_news.clear()
            while self._backlog:
                for line in self._backlog.popleft():
                    self._lines -= 1
                    self._bytes -= len(line)
                    yield line

    def end(self, why: str) -> None:
        if not self.ended.done():
            self._backlog.clear()
            self.ended.set_result(why)
