"""The queue at one price, with the indexes that spare matching a walk through all of it."""

from bisect import bisect_left, insort
from collections import OrderedDict

from domain.matching.order import Order
from domain.prices import Price


class _BySize:
    """Orders by their shown size."""

    def __init__(self) -> None:
        self.sizes: list[int] = []  # rising
        self.orders: dict[int, dict[Order, None]] = {}

    def add(self, order: Order) -> None:
        if order.shown not in self.orders:
            self.orders[order.shown] = {}
            insort(self.sizes, order.shown)
        self.orders[order.shown][order] = None

    def remove(self, order: Order) -> None:
        del self.orders[order.shown][order]
        if not self.orders[order.shown]:
            del self.orders[order.shown]
            del self.sizes[bisect_left(self.sizes, order.shown)]


class Level:
    def __init__(self, price: Price) -> None:
        self.price = price
        self.size = 0  # hidden size included
        self.shown = 0
        # A plain dict takes longer to find its first key the more it has lost from the front.
        self.queue: OrderedDict[Order, None] = OrderedDict()
        self.customers: OrderedDict[Order, None] = OrderedDict()
        # Most levels never need these two, so each is made when it is first wanted.
        self._by_size: _BySize | None = None
        self._by_self_match: dict[tuple[str, str], dict[Order, None]] | None = None

    def add(self, order: Order) -> None:
        self.size += order.remaining
        self.shown += order.shown
        self.queue[order] = None
        if order.capacity == "customer":
            self.customers[order] = None
        if self._by_size is not None:
            self._by_size.add(order)
        if order.self_match_id is not None:
            self._by_self_match = self._by_self_match or {}
            self._by_self_match.setdefault((order.member, order.self_match_id), {})[order] = None

    def remove(self, order: Order) -> None:
        self.size -= order.remaining
        self.shown -= order.shown
        del self.queue[order]
        if order.capacity == "customer":
            del self.customers[order]
        if self._by_size is not None:
            self._by_size.remove(order)
        if order.self_match_id is not None and self._by_self_match:
            key = order.member, order.self_match_id
            del self._by_self_match[key][order]
            if not self._by_self_match[key]:
                del self._by_self_match[key]

    def shrink(self, order: Order, remaining: int, shown: int) -> None:
        self.size -= order.remaining - remaining
        self.shown -= order.shown - shown
        if self._by_size is not None:
            self._by_size.remove(order)
        order.shown = shown
        if self._by_size is not None:
            self._by_size.add(order)

    def showing_at_least(self, size: int) -> list[Order]:
        """In no set order."""
        if (index := self._by_size) is None:
            index = self._by_size = _BySize()
            for order in self.queue:
                index.add(order)
        return [
            order for each in index.sizes[bisect_left(index.sizes, size) :] for order in index.orders[each]
        ]

    def not_to_match(self, incoming: Order) -> list[Order]:
        """Those with its member and self-match id, oldest first."""
        if incoming.self_match_id is None or self._by_self_match is None:
            return []
        return list(self._by_self_match.get((incoming.member, incoming.self_match_id), ()))
