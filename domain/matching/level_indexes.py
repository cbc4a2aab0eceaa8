"""Ways to find some of the orders at one price, without a walk through all of them."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterable

from domain.matching.order import Order
from domain.matching.self_trades import Trader


class BySize:
    """Orders by their shown size."""

    def __init__(self, orders: Iterable[Order]) -> None:
        self.sizes: list[int] = []  # rising
        self.orders: dict[int, dict[Order, None]] = {}
        for order in orders:
            self.add(order)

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

    def showing_at_least(self, size: int) -> list[Order]:
        """In no set order."""
        return [order for each in self.sizes[bisect_left(self.sizes, size) :] for order in self.orders[each]]


class Ranking:
    """Orders by their shown size: largest first, then oldest."""

    def __init__(self, orders: Iterable[Order]) -> None:
        self.entries = sorted([(-order.shown, order.priority, order) for order in orders])

    def add(self, order: Order) -> None:
        insort(self.entries, (-order.shown, order.priority, order))

    def remove(self, order: Order) -> None:
        del self.entries[bisect_left(self.entries, (-order.shown, order.priority))]


class Groups:
    """Orders by their member, or else by their trader. Each group is oldest first."""

    def __init__(self, orders: Iterable[Order], *, by_member: bool) -> None:
        self._by_member = by_member
        self._groups: dict[str | Trader, OrderedDict[Order, None]] = {}
        for order in orders:
            self.add(order)

    def add(self, order: Order) -> None:
        key = self._key(order)
        if key not in self._groups:
            self._groups[key] = OrderedDict()
        self._groups[key][order] = None

    def remove(self, order: Order) -> None:
        key = self._key(order)
        del self._groups[key][order]
        if not self._groups[key]:
            del self._groups[key]

    def of(self, key: str | Trader) -> Iterable[Order]:
        return self._groups.get(key, ())

    def _key(self, order: Order) -> str | Trader:
        return order.member if self._by_member else order.trader


class Indexes:
    """Each is made when it is first wanted, and kept up from then on. None of them is state."""

    def __init__(self, queue: OrderedDict[Order, None]) -> None:
        self._queue = queue
        self._by_size: BySize | None = None
        self._ranking: Ranking | None = None
        self._by_member: Groups | None = None
        self._by_trader: Groups | None = None

    def by_size(self) -> BySize:
        if self._by_size is None:
            self._by_size = BySize(self._queue)
        return self._by_size

    def ranking(self) -> Ranking:
        if self._ranking is None:
            self._ranking = Ranking(self._queue)
        return self._ranking

    def by_member(self) -> Groups:
        if self._by_member is None:
            self._by_member = Groups(self._queue, by_member=True)
        return self._by_member

    def by_trader(self) -> Groups:
        if self._by_trader is None:
            self._by_trader = Groups(self._queue, by_member=False)
        return self._by_trader

    def add(self, order: Order) -> None:
        self._add_size(order)
        if self._by_member is not None:
            self._by_member.add(order)
        if self._by_trader is not None:
            self._by_trader.add(order)

    def remove(self, order: Order) -> None:
        self._remove_size(order)
        if self._by_member is not None:
            self._by_member.remove(order)
        if self._by_trader is not None:
            self._by_trader.remove(order)

    def resize(self, order: Order, shown: int) -> None:
        self._remove_size(order)
        order.shown = shown
        self._add_size(order)

    def _add_size(self, order: Order) -> None:
        if self._by_size is not None:
            self._by_size.add(order)
        if self._ranking is not None:
            self._ranking.add(order)

    def _remove_size(self, order: Order) -> None:
        if self._by_size is not None:
            self._by_size.remove(order)
        if self._ranking is not None:
            self._ranking.remove(order)
