"""Local books, kept from the feeds. What a bot is given is a copy, which never changes."""

from dataclasses import dataclass
from decimal import Decimal

from limitup_client.records import Record


@dataclass(frozen=True)
class Level:
    price: Decimal
    size: int
    orders: int  # none, if it is implied


@dataclass(frozen=True)
class Book:
    """The best ten prices on each side, best first."""

    instrument: str
    bids: tuple[Level, ...]
    asks: tuple[Level, ...]
    implied_bids: tuple[Level, ...] = ()  # by other books. `bid` and `ask` leave these out
    implied_asks: tuple[Level, ...] = ()

    @classmethod
    def of(cls, depth: Record) -> "Book":
        def levels(side: str) -> tuple[Level, ...]:
            return tuple(Level(each.price, each.size, each.get("orders", 0)) for each in depth.get(side, ()))

        return cls(depth.instrument, *map(levels, ("bids", "asks", "implied_bids", "implied_asks")))

    @property
    def bid(self) -> Decimal | None:
        return self.bids[0].price if self.bids else None

    @property
    def ask(self) -> Decimal | None:
        return self.asks[0].price if self.asks else None


@dataclass(frozen=True)
class Queued:
    order: int  # its public id
    size: int
    own_id: str | None  # if it is yours: its id when it joined the queue


@dataclass(frozen=True)
class Queue:
    price: Decimal
    orders: tuple[Queued, ...]  # the oldest first

    @property
    def size(self) -> int:
        return sum(order.size for order in self.orders)


@dataclass(frozen=True)
class OrderBook:
    """Every order that is shown, best price first."""

    instrument: str
    seq: int
    bids: tuple[Queue, ...]
    asks: tuple[Queue, ...]

    def ahead_of(self, order_id: str) -> int | None:
        """The size before your order at its price, or None if it is not in the book. For a quote, its bid."""
        for queue in (*self.bids, *self.asks):
            for place, order in enumerate(queue.orders):
                if order.own_id == order_id:
                    return sum(before.size for before in queue.orders[:place])
        return None


class DepthKeeper:
    def __init__(self, instrument: str) -> None:
        self._book = Book(instrument, (), ())

    def apply(self, message: Record) -> bool:
        """Says whether there is a book to give."""
        if message.type == "snapshot":
            self._book = Book.of(message.depth[0]) if message.depth else Book(self._book.instrument, (), ())
        elif message.type == "depth":
            self._book = Book.of(message)
        return message.type in ("snapshot", "depth")

    def copy(self) -> Book:
        return self._book


class QueueKeeper:
    def __init__(self, instrument: str) -> None:
        self._instrument, self._seq = instrument, 0
        self._sides: dict[str, dict[Decimal, dict[int, Queued]]] = {"buy": {}, "sell": {}}

    def apply(self, message: Record) -> bool:
        if message.type == "snapshot":
            self._sides = {"buy": {}, "sell": {}}
            for book in message.books:
                for side, orders in (("buy", book.bids), ("sell", book.asks)):
                    for order in orders:
                        self._add(side, order)
        elif message.type == "orders":
            for change in message.changes:
                if change.action == "add":
                    self._add(change.side, change)
                elif change.action in ("reduce", "delete"):
                    self._take_away(change)
        else:
            return False
        self._seq = message.seq
        return True

    def copy(self) -> OrderBook:
        return OrderBook(self._instrument, self._seq, self._queues("buy"), self._queues("sell"))

    def _add(self, side: str, order: Record) -> None:
        queue = self._sides[side].setdefault(order.price, {})
        queue[order.order] = Queued(order.order, order.size, order.get("own_id"))

    def _take_away(self, change: Record) -> None:
        queue = self._sides[change.side][change.price]
        order = queue[change.order]
        if left := order.size - change.size:
            queue[change.order] = Queued(order.order, left, order.own_id)
        elif len(queue) > 1:
            del queue[change.order]
        else:
            del self._sides[change.side][change.price]

    def _queues(self, side: str) -> tuple[Queue, ...]:
        queues = self._sides[side]
        best_first = sorted(queues, reverse=side == "buy")
        return tuple(Queue(price, tuple(queues[price].values())) for price in best_first)
