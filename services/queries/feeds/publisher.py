"""Hands what has become durable to subscribers. It never waits for one: a slow reader is dropped."""

from collections import Counter, defaultdict, deque
from functools import partial

import structlog

from domain.error_trades.events import ErrorTradeReported
from domain.implied.depth import implied_from
from domain.market import Market
from domain.matching.events import BookEvent, ContractListed, OrderAccepted, OrderAmended
from domain.messages import Event
from infrastructure.codec import encode
from infrastructure.errors import Unavailable
from infrastructure.forking import in_child
from services.engine.decisions import Decision
from services.engine.slots import Slots
from services.engine.source import Source
from services.queries.feeds.candle_feed import CandleFeed
from services.queries.feeds.handing_out import News, hand_out
from services.queries.feeds.order_feed import OrderFeed
from services.queries.feeds.snapshot import size_of_snapshot, snapshot_for
from services.queries.feeds.subscription import PUBLIC, Subscription
from services.queries.history.concerns import instruments_of, listed_legs
from services.queries.views import market as views
from services.queries.views.bounds import Bounds, bounds_of
from services.queries.views.visibility import parts_by_member

LARGE_SNAPSHOT = 5000  # orders, or the like, from which a child process makes it
_NOT_MEMBERS = (PUBLIC, "operator", "regulator", "committee")

logger = structlog.get_logger()


class Feeds:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.subscriptions: set[Subscription] = set()
        self.openings = Slots(total=1000, each=2)  # each holds a snapshot in memory until it has been sent
        self._children = Slots(total=2, each=1)
        self._has_ended = False
        self._market_data: dict[str, OrderFeed | CandleFeed] = {
            "orders": OrderFeed(source),
            "candles": CandleFeed(source),
        }
        self._audiences: dict[str, set[Subscription]] = {}
        self._with_bounds: set[Subscription] = set()
        self._watched: Counter[str] = Counter()  # their instruments
        # Kept here because the market runs ahead, and a spread may have expired when its bust is published.
        self._legs: dict[str, tuple[str, ...]] = {}
        self._depths: deque[tuple[int, views.Depth]] = deque()  # taken, and not yet durable
        self._last_depths: dict[str, views.Depth] = {}
        self._bounds: deque[tuple[int, Bounds]] = deque()
        self._last_bounds: dict[str, Bounds] = {}
        source.observe(self._take_depths)
        source.observe(self._take_bounds)
        source.listen(self._publish)

    async def subscribe(self, subscription: Subscription, sender: str) -> bytes:
        """Returns its snapshot. Everything later goes into its backlog."""
        market = await self.source.query(lambda market: market)
        feed = self._market_data.get(subscription.feed)
        if (feed.size_of_snapshot if feed else size_of_snapshot)(subscription, market) < LARGE_SNAPSHOT:
            self._add(subscription, market)
            snapshot = self._snapshot(subscription, market)
        else:
            async with self._children.hold(sender):
                self._add(subscription, market)
                try:
                    snapshot = await in_child(partial(self._snapshot, subscription, market))
                except OSError as error:
                    logger.error("feed_failed", cause=str(error))
                    raise Unavailable("The snapshot could not be made") from None
        await self.source.query(lambda _: None)  # what it shows must be durable
        return snapshot

    def unsubscribe(self, subscription: Subscription) -> None:
        if subscription in self.subscriptions:
            self.subscriptions.remove(subscription)
            if feed := self._market_data.get(subscription.feed):
                feed.remove(subscription)
                return
            self._audiences[subscription.audience].remove(subscription)
            if not self._audiences[subscription.audience]:
                del self._audiences[subscription.audience]
            if subscription.with_bounds:
                self._with_bounds.remove(subscription)
                subscription.stop_watching(self._watched)

    def end_all(self) -> None:
        """The market may go on to a writer, which has feeds of its own."""
        self._has_ended = True
        for subscription in list(self.subscriptions):
            subscription.end("not_serving")
            self.unsubscribe(subscription)

    def _snapshot(self, subscription: Subscription, market: Market) -> bytes:
        feed = self._market_data.get(subscription.feed)
        contents = (feed.snapshot if feed else snapshot_for)(subscription, market)
        return encode(
            {"type": "snapshot", "seq": market.seq, "trade_date": market.venue.trade_date} | contents
        )

    def _add(self, subscription: Subscription, market: Market) -> None:
        if self._has_ended:
            raise Unavailable("This server has stopped serving")
        subscription.since = market.seq
        self.subscriptions.add(subscription)
        if feed := self._market_data.get(subscription.feed):
            feed.add(subscription, market)
            return
        self._audiences.setdefault(subscription.audience, set()).add(subscription)
        if subscription.with_bounds:
            self._with_bounds.add(subscription)
            self._watched.update(subscription.instruments)
        self._legs |= listed_legs(market)
        self._last_depths.clear()
        self._last_bounds.clear()

    def _take_depths(self, market: Market, decisions: list[Decision]) -> None:
        if PUBLIC not in self._audiences:
            return
        touched = _touched_by(decisions)
        for instrument in touched | implied_from(market, None if _may_move_any_limit(decisions) else touched):
            book = market.books.get(instrument)
            depth = views.depth_with_implied(market, book) if book else views.Depth(instrument, [], [])
            if self._last_depths.get(instrument) != depth:
                self._last_depths[instrument] = depth
                self._depths.append((market.seq, depth))

    def _take_bounds(self, market: Market, decisions: list[Decision]) -> None:
        if not self._watched:
            return
        for instrument in market.books if _may_move_any_limit(decisions) else _touched_by(decisions):
            if instrument in self._watched and (book := market.books.get(instrument)):
                bounds, before = bounds_of(market, book), self._last_bounds.get(instrument)
                if not before or bounds.differ_from(before):
                    self._last_bounds[instrument] = bounds
                    self._bounds.append((market.seq, bounds))

    def _publish(self, decisions: list[Decision]) -> None:
        for audience, news in self._news_in(decisions).items():
            readers = self._audiences[audience]
            hand_out(news, readers, next(iter(readers)).line_for)
        hand_out(self._now_durable(self._bounds), self._with_bounds, encode)
        latest = {item[1]: item for item in self._now_durable(self._depths)}
        hand_out(list(latest.values()), self._audiences.get(PUBLIC, ()), encode)

    def _news_in(self, decisions: list[Decision]) -> dict[str, News]:
        """What may concern each audience that has a reader."""
        news: dict[str, News] = defaultdict(list)
        for_all: News = []
        seq = 0
        for decision in decisions if self._audiences else ():
            for message in decision.messages:
                seq = message.seq if isinstance(message, Event) else seq
                if isinstance(message, ContractListed) and (legs := message.contract.legs):
                    self._legs[message.instrument] = legs
                for_all.append((seq, names := instruments_of(message, self._legs), message))
                for member, part in parts_by_member(message).items():
                    if (audience := f"member:{member}") in self._audiences:
                        news[audience].append((seq, names, part))
        return news | {audience: for_all for audience in _NOT_MEMBERS if audience in self._audiences}

    def _now_durable(self, taken: deque[tuple[int, Bounds]] | deque[tuple[int, views.Depth]]) -> News:
        news: News = []
        while taken and taken[0][0] <= self.source.durable_seq:
            seq, message = taken.popleft()
            news.append((seq, (message.instrument,), message))
        return news


def _touched_by(decisions: list[Decision]) -> set[str]:
    messages = (message for decision in decisions for message in decision.messages)
    return {each.instrument for each in messages if isinstance(each, BookEvent) and not _is_unseen(each)}


def _is_unseen(event: BookEvent) -> bool:
    """After a new reader, a book's next depth is sent even if unchanged. That would give these away."""
    if isinstance(event, OrderAccepted):
        return event.stop_price is not None or event.off_book is not None
    if isinstance(event, OrderAmended):
        return event.stop_price is not None
    return isinstance(event, ErrorTradeReported)


def _may_move_any_limit(decisions: list[Decision]) -> bool:
    """A routine event moves only its own book's band. Timers come with `clock_advanced`, which is not one."""
    messages = (message for decision in decisions for message in decision.messages)
    return any(isinstance(message, Event) and not message.routine for message in messages)
