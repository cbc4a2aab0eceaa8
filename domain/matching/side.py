"""One side of a book: its price levels and its waiting stops."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from itertools import takewhile

from domain.matching.order import IMMEDIATE, Order, OrderKey
from domain.prices import Price


class Level:
    """The queue at one price."""

    __slots__ = ("customers", "price", "queue", "shown", "size")

    def __init__(self, price: Price) -> None:
        self.price = price
        self.size = 0  # hidden size included
        self.shown = 0
        # A plain dict takes longer to find its first key the more it has lost from the front.
        self.queue: OrderedDict[Order, None] = OrderedDict()
        self.customers: OrderedDict[Order, None] = OrderedDict()


class Working:
    """One member's live orders on one side, in total."""

    __slots__ = ("orders", "quantity")

    def __init__(self) -> None:
        self.orders = self.quantity = 0


class BookSide:
    def __init__(self, sign: int) -> None:
        self.sign = sign  # 1 for bids and -1 for offers, so a greater `sign * price` is always better
        self.best: Level | None = None
        self.orders: dict[OrderKey, Order] = {}
        self.working: dict[str, Working] = {}
        self.stops: list[tuple[int, int, Order]] = []  # the first to be triggered comes first
        self._levels: dict[Price, Level] = {}
        self._ranks: list[int] = []  # signed prices, best last

    def levels(self) -> Iterator[Level]:
        """Best first."""
        return (self._levels[self.sign * rank] for rank in reversed(self._ranks))

    @property
    def best_price(self) -> Price | None:
        return self.best.price if self.best else None

    def best_price_without(self, orders: list[Order]) -> Price | None:
        others = (level.price for level in self.levels() if any(order not in orders for order in level.queue))
        return next(others, None)

    def is_within(self, price: Price, limit: Price | None) -> bool:
        """Whether an order from the other side, with that limit, would trade at that price."""
        return limit is None or self.sign * (price - limit) >= 0

    def levels_within(self, limit: Price | None) -> Iterator[Level]:
        return takewhile(lambda level: self.is_within(level.price, limit), self.levels())

    def stops_triggered_by(self, price: Price) -> Iterator[Order]:
        return (order for *_, order in takewhile(lambda stop: stop[0] <= self.sign * price, self.stops))

    def add(self, order: Order, shown: int = 0) -> None:
        """Puts an order at the back of its queue. Market, IOC and FOK orders never show in one."""
        self.orders[order.member, order.id] = order
        working = self.working.get(order.member) or self.working.setdefault(order.member, Working())
        working.orders += 1
        working.quantity += order.remaining
        if order.stop_price is not None:
            insort(self.stops, (self.sign * order.stop_price, order.priority, order))
        elif order.price is not None and order.time_in_force not in IMMEDIATE:
            level = self._levels.get(order.price) or self._open_level(order.price)
            display = order.display_quantity
            order.shown = shown or (order.remaining if display is None else min(display, order.remaining))
            level.size += order.remaining
            level.shown += order.shown
            level.queue[order] = None
            if order.capacity == "customer":
                level.customers[order] = None

    def take(self, key: OrderKey) -> Order:
        order = self.orders.pop(key)
        working = self.working[order.member]
        working.orders -= 1
        working.quantity -= order.remaining
        if not working.orders:
            del self.working[order.member]
        if order.stop_price is not None:
            del self.stops[bisect_left(self.stops, (self.sign * order.stop_price, order.priority))]
        elif order.shown and order.price is not None:
            level = self._levels[order.price]
            level.size -= order.remaining
            level.shown -= order.shown
            order.shown = 0
            del level.queue[order]
            if order.capacity == "customer":
                del level.customers[order]
            if not level.queue:
                self._close_level(level)
        return order

    def reduce(self, order: Order, remaining: int, shown: int) -> None:
        """Shrinks an order in its place."""
        self.working[order.member].quantity -= order.remaining - remaining
        if order.shown and order.price is not None:
            level = self._levels[order.price]
            level.size -= order.remaining - remaining
            level.shown -= order.shown - shown
            order.shown = shown
        order.remaining = remaining

    def fill(self, key: OrderKey, quantity: int, seq: int, incoming: bool) -> None:
        order = self.orders[key]
        remaining = order.remaining - quantity
        if not remaining:
            self.take(key).remaining = 0
        elif incoming:
            # An incoming iceberg trades its whole size, then rests with a full slice.
            self.reduce(order, remaining, min(order.shown, remaining))
        elif quantity < order.shown:
            self.reduce(order, remaining, order.shown - quantity)
        else:
            self.take(key)
            order.remaining, order.priority = remaining, seq
            self.add(order)

    def rename(self, order: Order, new_id: str) -> None:
        del self.orders[order.member, order.id]
        order.id = new_id
        self.orders[order.member, new_id] = order

    def _open_level(self, price: Price) -> Level:
        level = self._levels[price] = Level(price)
        insort(self._ranks, self.sign * price)
        self.best = self._levels[self.sign * self._ranks[-1]]
        return level

    def _close_level(self, level: Level) -> None:
        del self._levels[level.price]
        del self._ranks[bisect_left(self._ranks, self.sign * level.price)]
        self.best = self._levels[self.sign * self._ranks[-1]] if self._ranks else None
