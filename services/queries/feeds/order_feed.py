"""The order-by-order feed. While it has no reader, it does not look at the market at all."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import partial

import structlog
from msgspec import Struct

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Side
from domain.messages import Event
from domain.prices import PriceText
from domain.times import Timestamp
from infrastructure.codec import encode
from services.engine.decisions import Decision
from services.engine.source import Source
from services.queries.feeds.handing_out import News, hand_out
from services.queries.feeds.subscription import Subscription
from services.queries.market_data.order_changes import Action, OrderChange, OrderChanges, shown_orders

LONGEST_MESSAGE = 500  # changes, and then the rest of one seq's

logger = structlog.get_logger()


class _Change(Struct, omit_defaults=True, kw_only=True, gc=False):
    action: Action
    side: Side | None = None
    price: PriceText
    size: int
    order: int | None = None
    trade_id: int | None = None
    own_id: str | None = None


class _Orders(Struct, tag="orders"):
    seq: int
    at: Timestamp
    instrument: str
    changes: list[_Change]


class _Shown(Struct, omit_defaults=True, gc=False):
    order: int | None
    price: PriceText
    size: int
    own_id: str | None = None


class OrderFeed:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._readers: dict[str | None, set[Subscription]] = {}  # by the member whose orders are marked
        self._watched: Counter[str] = Counter()
        self._watching_all = 0
        self._market: Market | None = None  # while it is watched
        self._changes = OrderChanges(self)
        self._taken: deque[list[OrderChange]] = deque()  # messages that are not yet durable

    def __contains__(self, instrument: object) -> bool:
        return self._watching_all > 0 or instrument in self._watched

    def size_of_snapshot(self, subscription: Subscription, market: Market) -> int:
        sides = (side for book in _books(subscription, market) for side in book.sides.values())
        return sum(1 + sum(len(working.orders) for working in side.working.values()) for side in sides)

    def snapshot(self, subscription: Subscription, market: Market) -> dict[str, object]:
        books = []
        for book in _books(subscription, market):
            sides: dict[Side | None, list[_Shown]] = {"buy": [], "sell": []}
            for each in shown_orders(market, book):
                own_id = _own_id(each, subscription.own)
                sides[each.side].append(_Shown(each.order, each.price, each.size, own_id))
            books.append({"instrument": book.instrument, "bids": sides["buy"], "asks": sides["sell"]})
        return {"books": books}

    def add(self, subscription: Subscription, market: Market) -> None:
        if self._market is None:
            self._market, self._changes, market.watcher = market, OrderChanges(self), self._see
            self._stops = self._source.observe(self._take), self._source.listen(self._publish)
        self._readers.setdefault(subscription.own, set()).add(subscription)
        self._watched.update(subscription.instruments)
        self._watching_all += not subscription.instruments

    def remove(self, subscription: Subscription) -> None:
        self._readers[subscription.own].remove(subscription)
        if not self._readers[subscription.own]:
            del self._readers[subscription.own]
        subscription.stop_watching(self._watched)
        self._watching_all -= not subscription.instruments
        if not self._readers and self._market is not None:
            self._market.watcher = None
            self._market = None
            self._taken.clear()
            for stop in self._stops:
                stop()

    def _see(self, market: Market, event: Event) -> None:
        """This is inside a command, which a fault of the feed's must not fail."""
        try:
            self._changes.see(market, event)
        except Exception:
            logger.exception("feed_failed")
            self._changes = OrderChanges(self)
            for readers in self._readers.values():
                for reader in readers:
                    reader.end("not_serving")

    def _take(self, market: Market, decisions: list[Decision]) -> None:
        self._taken += runs_in(self._changes.take())

    def _publish(self, decisions: list[Decision]) -> None:
        runs = []
        while self._taken and self._taken[0][-1].seq <= self._source.durable_seq:
            runs.append(self._taken.popleft())
        news: News = [(run[-1].seq, (run[0].instrument,), place) for place, run in enumerate(runs)]
        lines = [line_for(run, None) for run in runs]
        places_by_member = defaultdict(set)
        for place, run in enumerate(runs):
            for change in run:
                if change.owner:
                    places_by_member[change.owner[0]].add(place)

        def line_at(member: str, place: int) -> bytes:
            return line_for(runs[place], member) if place in places_by_member[member] else lines[place]

        others: list[Subscription] = []
        for member, readers in self._readers.items():
            if member is not None and member in places_by_member:
                hand_out(news, readers, partial(line_at, member))
            else:
                others += readers
        hand_out(news, others, lines.__getitem__)


def runs_in(changes: Iterable[OrderChange]) -> Iterator[list[OrderChange]]:
    """Each makes one message. One seq's changes stay together, so a client can resume from any message."""
    run: list[OrderChange] = []
    for change in changes:
        if run and (
            (change.instrument, change.at) != (run[-1].instrument, run[-1].at)
            or (len(run) >= LONGEST_MESSAGE and change.seq > run[-1].seq)
        ):
            yield run
            run = []
        run.append(change)
    if run:
        yield run


def line_for(run: list[OrderChange], own: str | None) -> bytes:
    changes = [
        _Change(
            action=each.action,
            side=each.side,
            price=each.price,
            size=each.size,
            order=each.order,
            trade_id=each.trade_id,
            own_id=_own_id(each, own),
        )
        for each in run
    ]
    return encode(_Orders(run[-1].seq, run[-1].at, run[-1].instrument, changes))


def _own_id(change: OrderChange, member: str | None) -> str | None:
    return change.owner[1] if change.owner and change.owner[0] == member else None


def _books(subscription: Subscription, market: Market) -> list[OrderBook]:
    return [book for book in market.books.values() if subscription.wants(book.instrument)]
