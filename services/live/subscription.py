"""One reader of a feed: what it wants, and what is waiting for it."""

import asyncio
from collections import deque
from dataclasses import dataclass, field

from domain.market import Message
from infrastructure.codec import encode
from services.audit.concerns import Legs, instruments_of
from services.live.roles import Principal
from services.live.visibility import private_view, public_view

DEEPEST_BACKLOG = 50_000  # messages


@dataclass(eq=False)
class Subscription:
    """The public feed, or with `private` what concerns that principal."""

    private: Principal | None = None
    instruments: frozenset[str] = frozenset()  # none: all
    with_bounds: bool = False  # for those instruments
    with_legs: bool = False  # also what moves positions in them, such as a spread's trade
    since: int = 0  # the seq of its snapshot
    backlog: deque[bytes] = field(default_factory=deque)
    has_news: asyncio.Event = field(default_factory=asyncio.Event)
    ended: asyncio.Future[str] = field(default_factory=asyncio.Future)

    def wants(self, instrument: str) -> bool:
        return not self.instruments or instrument in self.instruments

    def is_concerned_by(self, message: Message, legs: Legs) -> bool:
        if not self.instruments or not (names := instruments_of(message, legs)):
            return True
        return not self.instruments.isdisjoint(names if self.with_legs else names[:1])

    def line_for(self, message: Message) -> bytes | None:
        view = private_view(self.private, message) if self.private else public_view(message)
        return encode(view) if view else None

    def push(self, line: bytes) -> None:
        if len(self.backlog) >= DEEPEST_BACKLOG:
            self.end("too_slow")
        elif not self.ended.done():
            self.backlog.append(line)
            self.has_news.set()

    def end(self, why: str) -> None:
        if not self.ended.done():
            self.backlog.clear()
            self.ended.set_result(why)
