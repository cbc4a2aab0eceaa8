"""Hands what has become durable to subscribers. It never waits for one: a slow reader is dropped."""

from collections import deque

from domain.market import Market, Message
from domain.matching.events import BookEvent, ContractListed
from domain.messages import Event
from infrastructure.codec import encode
from services.audit.concerns import listed_legs
from services.decisions import Decision
from services.live import views
from services.live.bounds import Bounds, bounds_of
from services.live.floor import Floor
from services.live.roles import Principal
from services.live.snapshot import snapshot_for
from services.live.subscription import Subscription
from services.live.totals import Totals


class Feeds:
    def __init__(self, floor: Floor, totals: Totals) -> None:
        self.floor = floor
        self._totals = totals
        self.subscriptions: set[Subscription] = set()
        # Kept here because the market runs ahead, and a spread may have expired when its bust is published.
        self._legs: dict[str, tuple[str, ...]] = {}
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
            self._legs |= listed_legs(market)
            self._last_depths.clear()
            self._last_bounds.clear()
            return encode(snapshot_for(subscription, market, self._totals))

        if subscription.private:
            await self._totals.catch_up(self.floor)
        return await self.floor.query(look)

    def end_all(self) -> None:
        for subscription in self.subscriptions:
            subscription.end("not_serving")

    def _take_depths(self, market: Market, decisions: list[Decision]) -> None:
        if not any(subscription.private is None for subscription in self.subscriptions):
            return
        for instrument in _touched_by(decisions):
            book = market.books.get(instrument)
            depth = views.depth_of(book) if book else views.Depth(instrument, [], [])
            if self._last_depths.get(instrument) != depth:
                self._last_depths[instrument] = depth
                self._depths.append((market.seq, depth))

    def _take_bounds(self, market: Market, decisions: list[Decision]) -> None:
        watched = [each.instruments for each in self.subscriptions if each.with_bounds]
        if not watched:
            return
        for instrument in market.books if _may_move_any_limit(decisions) else _touched_by(decisions):
            if any(instrument in names for names in watched) and (book := market.books.get(instrument)):
                bounds, before = bounds_of(market, book), self._last_bounds.get(instrument)
                if not before or bounds.differ_from(before):
                    self._last_bounds[instrument] = bounds
                    self._bounds.append((market.seq, bounds))

    def _publish(self, decisions: list[Decision]) -> None:
        seq = 0
        for decision in decisions if self.subscriptions else ():
            for message in decision.messages:
                seq = message.seq if isinstance(message, Event) else seq
                if isinstance(message, ContractListed) and message.contract.legs:
                    self._legs[message.instrument] = message.contract.legs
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
            if seq > subscription.since and subscription.is_concerned_by(message, self._legs):
                if subscription.private not in lines:
                    lines[subscription.private] = subscription.line_for(message)
                if line := lines[subscription.private]:
                    subscription.push(line)


def _touched_by(decisions: list[Decision]) -> set[str]:
    messages = (message for decision in decisions for message in decision.messages)
    return {message.instrument for message in messages if isinstance(message, BookEvent)}


def _may_move_any_limit(decisions: list[Decision]) -> bool:
    """A routine event moves only its own book's band. Timers come with `clock_advanced`, which is not one."""
    messages = (message for decision in decisions for message in decision.messages)
    return any(isinstance(message, Event) and not message.routine for message in messages)
