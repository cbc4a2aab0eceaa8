"""The queue at one price."""

from collections import OrderedDict
from operator import attrgetter

from domain.matching.level_indexes import Indexes
from domain.matching.order import Order
from domain.prices import Price


class Level:
    def __init__(self, price: Price) -> None:
        self.price = price
        self.size = 0  # hidden size included
        self.shown = 0
        # A plain dict takes longer to find its first key the more it has lost from the front.
        self.queue: OrderedDict[Order, None] = OrderedDict()
        self.customers: OrderedDict[Order, None] = OrderedDict()
        # Most levels never need these two, so each is made when it is first wanted.
        self._indexes: Indexes | None = None
        self._by_self_match: dict[tuple[str, str], dict[Order, None]] | None = None

    @property
    def indexes(self) -> Indexes:
        if self._indexes is None:
            self._indexes = Indexes(self.queue)
        return self._indexes

    @property
    def has_self_match_ids(self) -> bool:
        return bool(self._by_self_match)

    def add(self, order: Order) -> None:
        self.size += order.remaining
        self.shown += order.shown
        self.queue[order] = None
        if order.capacity == "customer":
            self.customers[order] = None
        if self._indexes is not None:
            self._indexes.add(order)
        if order.self_match_id is not None:
            self._by_self_match = self._by_self_match or {}
            self._by_self_match.setdefault((order.member, order.self_match_id), {})[order] = None

    def remove(self, order: Order) -> None:
        self.size -= order.remaining
        self.shown -= order.shown
        del self.queue[order]
        if order.capacity == "customer":
            del self.customers[order]
        if self._indexes is not None:
            self._indexes.remove(order)
        if order.self_match_id is not None and self._by_self_match:
            key = order.member, order.self_match_id
            del self._by_self_match[key][order]
            if not self._by_self_match[key]:
                del self._by_self_match[key]

    def shrink(self, order: Order, remaining: int, shown: int) -> None:
        self.size -= order.remaining - remaining
        self.shown -= order.shown - shown
        if self._indexes is None:
            order.shown = shown
        else:
            self._indexes.resize(order, shown)

    def not_to_match(self, incoming: Order, by_trader: bool) -> list[Order]:
        """The orders here that self-match prevention keeps from `incoming`, oldest first."""
        own: list[Order] = []
        if incoming.self_match_id is not None and self._by_self_match is not None:
            own += self._by_self_match.get((incoming.member, incoming.self_match_id), ())
        if by_trader:
            return sorted({*own, *self.indexes.by_trader().of(incoming.trader)}, key=attrgetter("priority"))
        return own
