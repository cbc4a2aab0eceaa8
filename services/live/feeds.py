"""Hands what has become durable to subscribers. It never waits for one: a slow reader is dropped."""

import asyncio
from collections import deque
from dataclasses import dataclass, field

from domain.market import Market, Message
from domain.matching.events import BookEvent
from domain.messages import Event
from infrastructure.codec import encode
from services.audit.positions import positions_now
from services.decisions import Decision
from services.live import views
from services.live.bounds import Bounds, bounds_of
from services.live.floor import Floor
from services.live.roles import Principal
from services.live.visibility import private_view, public_view

DEEPEST_BACKLOG = 50_000  # messages


@dataclass(eq=False)
class Subscription:
    """The public feed, or with `private` what concerns that principal."""

    private: Principal | None = None
    instruments: frozenset[str] = frozenset()  # none: all
    with_bounds: bool = False  # for those instruments
    since: int = 0  # the seq of its snapshot
    backlog: deque[bytes] = field(default_factory=deque)
    has_news: asyncio.Event = field(default_factory=asyncio.Event)
    ended: asyncio.Future[str] = field(default_factory=asyncio.Future)

    def wants(self, instrument: str | None) -> bool:
        return not self.instruments or instrument is None or instrument in self.instruments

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


class Feeds:
    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.subscriptions: set[Subscription] = set()
        self._depths: deque[tuple[int, views.Depth]] = deque()  # taken, and not yet durable
        self._last_depths: dict[str, views.Depth] = {}
        self._bounds: deque[tuple[int, Bounds]] = deque()
        self._last_bounds: dict[str, Bounds] = {}
        floor.look_on(self._take_depths)
        floor.look_on(self._take_bounds)
        floor.listen(self._publish)

    async def subscribe(self, subscription: Subscription) -> bytes:
        """Returns its snapshot. Everything later goes into its backlog."""

        def look(market: Market) -> bytes:
            subscription.since = market.seq
            self.subscriptions.add(subscription)
            self._last_depths.clear()
            self._last_bounds.clear()
            return encode(
                {"type": "snapshot", "seq": market.seq, "trade_date": market.venue.trade_date}
                | _state(market, subscription)
            )

        return await self.floor.query(look)

    def end_all(self) -> None:
        for subscription in self.subscriptions:
            subscription.end("not_serving")

    def _take_depths(self, market: Market, decisions: list[Decision]) -> None:
        if not any(subscription.private is None for subscription in self.subscriptions):
            return
        events = (event for decision in decisions for event in decision.messages)
        for instrument in {event.instrument for event in events if isinstance(event, BookEvent)}:
            book = market.books.get(instrument)
            depth = views.depth_of(book) if book else views.Depth(instrument, [], [])
            if self._last_depths.get(instrument) != depth:
                self._last_depths[instrument] = depth
                self._depths.append((market.seq, depth))

    def _take_bounds(self, market: Market, _: list[Decision]) -> None:
        for instrument in {
            name for each in self.subscriptions if each.with_bounds for name in each.instruments
        }:
            if book := market.books.get(instrument):
                bounds, before = bounds_of(market, book), self._last_bounds.get(instrument)
                if not before or bounds.differ_from(before):
                    self._last_bounds[instrument] = bounds
                    self._bounds.append((market.seq, bounds))

    def _publish(self, decisions: list[Decision]) -> None:
        seq = 0
        for decision in decisions if self.subscriptions else ():
            for message in decision.messages:
                seq = message.seq if isinstance(message, Event) else seq
                self._offer(seq, message)
        while self._bounds and self._bounds[0][0] <= self.floor.durable_seq:
            seq, bounds = self._bounds.popleft()
            for subscription in self.subscriptions:
                if (
                    subscription.with_bounds
                    and seq > subscription.since
                    and subscription.wants(bounds.instrument)
                ):
                    subscription.push(encode(bounds))
        latest = {}
        while self._depths and self._depths[0][0] <= self.floor.durable_seq:
            seq, depth = self._depths.popleft()
            latest[depth.instrument] = seq, encode(depth)
        for instrument, (seq, line) in latest.items():
            for subscription in self.subscriptions:
                if (
                    subscription.private is None
                    and seq > subscription.since
                    and subscription.wants(instrument)
                ):
                    subscription.push(line)

    def _offer(self, seq: int, message: Message) -> None:
        lines: dict[Principal | None, bytes | None] = {}  # encoded once for each audience
        for subscription in self.subscriptions:
            if seq > subscription.since and subscription.wants(getattr(message, "instrument", None)):
                if subscription.private not in lines:
                    lines[subscription.private] = subscription.line_for(message)
                if line := lines[subscription.private]:
                    subscription.push(line)


def _state(market: Market, subscription: Subscription) -> dict[str, object]:
    if (principal := subscription.private) is None:
        books = [book for book in market.books.values() if subscription.wants(book.instrument)]
        return {
            "instruments": [views.instrument_view(market, book) for book in books],
            "limits": [views.limits_view(market, book) for book in books],
            "depth": [views.depth_of(book) for book in books],
        }
    if principal.role == "committee":
        return {"orders": [], "positions": []}
    orders = views.live_orders(market, principal.member)
    return {
        "orders": [
            views.order_view(book, order) for book, order in orders if subscription.wants(book.instrument)
        ],
        "positions": [
            line
            for line in positions_now(market)
            if principal.member in (None, line.member) and subscription.wants(line.instrument)
        ],
    }
