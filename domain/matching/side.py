"""One side of a book: its price levels, its waiting stops and its off-book submissions."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Final

from domain.matching.level import Level
from domain.matching.order import IMMEDIATE, Order
from domain.prices import Price

if TYPE_CHECKING:
    from domain.money.funds import InstrumentFunds

# Deleting a rank moves all the better ones. So those this far from the best are deleted this many at a time.
_FAR: Final = 2048

Agreement = tuple[str, str | None, str | None, Price | None, int]  # member, counterparty, kind, price, size


class Tally:
    """How many live orders a member has, in all of a market's books."""

    def __init__(self, orders: int = 0) -> None:
        self.orders = orders
        self.submissions = 0  # those of them that are off-book


class Working:
    """One member's live orders on one side."""

    def __init__(self, tally: Tally) -> None:
        self.orders: dict[str, Order] = {}  # by id
        self.quantity = 0
        self.tally = tally


class Top:
    """The order that was last made top."""

    def __init__(self, order: Order, filled_before: int) -> None:
        self.order = order
        self.filled_before = filled_before
        self._priority = order.priority

    @property
    def is_in_place(self) -> bool:
        """False once the order has filled, been cancelled, lost its place or refilled, and so is not top."""
        return self.order.shown > 0 and self.order.priority == self._priority

    @property
    def filled(self) -> int:
        """How much the order has filled while top."""
        return self.order.filled - self.filled_before


class BookSide:
    def __init__(self, sign: int) -> None:
        self.sign = sign  # 1 for bids and -1 for offers, so a greater `sign * price` is always better
        self.best: Level | None = None
        self.top: Top | None = None
        self.working: dict[str, Working] = {}  # by member; an entry outlasts its last order
        self.stops: list[tuple[int, int, Order]] = []  # the first to be triggered comes first
        self.submissions: dict[Agreement, OrderedDict[Order, None]] = {}  # each oldest first
        self.funds: InstrumentFunds | None = None  # which counts open orders, while funds are checked
        self._tallies: dict[str, Tally] = {}
        self._levels: dict[Price, Level] = {}
        self._ranks: list[int] = []  # signed prices, best last
        self._closed: set[int] = set()  # those of them that no longer have a level

    def order(self, member: str, order_id: str) -> Order:
        return self.working[member].orders[order_id]

    def find(self, member: str, order_id: str) -> Order | None:
        working = self.working.get(member)
        return None if working is None else working.orders.get(order_id)

    def level_at(self, price: Price) -> Level:
        return self._levels[price]

    def levels(self) -> Iterator[Level]:
        """Best first."""
        for rank in reversed(self._ranks):
            if (level := self._levels.get(self.sign * rank)) is not None:
                yield level

    def prices(self) -> list[Price]:
        """In no set order."""
        return list(self._levels)

    @property
    def best_price(self) -> Price | None:
        return self.best.price if self.best else None

    def best_price_without(self, orders: list[Order]) -> Price | None:
        for level in self.levels():
            if any(order not in orders for order in level.queue):
                return level.price
        return None

    def is_within(self, price: Price, limit: Price | None) -> bool:
        """Whether an order from the other side, with that limit, would trade at that price."""
        return limit is None or (price >= limit if self.sign > 0 else price <= limit)

    def is_reached_by(self, limit: Price | None) -> bool:
        return self.best is not None and self.is_within(self.best.price, limit)

    def levels_within(self, limit: Price | None) -> Iterator[Level]:
        for level in self.levels():
            if not self.is_within(level.price, limit):
                return
            yield level

    def stops_triggered(self, price: Price, but_not_by: Price | None) -> list[Order]:
        first = 0 if but_not_by is None else bisect_left(self.stops, (self.sign * but_not_by + 1,))
        return [stop[2] for stop in self.stops[first : bisect_left(self.stops, (self.sign * price + 1,))]]

    def add(self, order: Order, shown: int = 0) -> None:
        working = self.working_of(order.member)
        working.orders[order.id] = order
        working.quantity += order.remaining
        working.tally.orders += 1
        self._count(order, order.remaining)
        self._join(order, shown)

    def take(self, member: str, order_id: str) -> Order:
        working = self.working[member]
        order = working.orders.pop(order_id)
        working.quantity -= order.remaining
        working.tally.orders -= 1
        self._count(order, -order.remaining)
        self._leave(order)
        return order

    def requeue(
        self, order: Order, price: Price | None, stop_price: Price | None, remaining: int, seq: int
    ) -> None:
        """It loses its place, and enters again like a new order."""
        self._leave(order)
        self.working[order.member].quantity += remaining - order.remaining
        self._count(order, -order.remaining)
        order.price, order.stop_price, order.remaining, order.priority = price, stop_price, remaining, seq
        self._count(order, remaining)
        self._join(order, 0)

    def shrink(self, order: Order, remaining: int, shown: int) -> None:
        """It keeps its place."""
        self.working[order.member].quantity -= order.remaining - remaining
        self._count(order, remaining - order.remaining)
        if order.shown and order.price is not None:
            self._levels[order.price].shrink(order, remaining, min(shown, remaining))
        order.remaining = remaining

    def fill(self, member: str, order_id: str, quantity: int, seq: int, incoming: bool) -> None:
        order = self.order(member, order_id)
        remaining = order.remaining - quantity
        if not remaining:
            self.take(member, order_id).remaining = 0
        elif incoming:
            # An incoming iceberg trades its whole size, then rests with a full slice.
            self.shrink(order, remaining, order.shown)
        elif quantity < order.shown:
            self.shrink(order, remaining, order.shown - quantity)
        else:
            self.requeue(order, order.price, None, remaining, seq)

    def rename(self, order: Order, new_id: str) -> None:
        orders = self.working[order.member].orders
        orders[new_id] = orders.pop(order.id)
        order.id = new_id

    def count_in(self, tallies: dict[str, Tally]) -> None:
        """Adds its orders to a market's tallies, and keeps those up from now on."""
        self._tallies = tallies
        for member, working in self.working.items():
            working.tally = tallies.setdefault(member, Tally())
            working.tally.orders += len(working.orders)
        for agreement, alike in self.submissions.items():
            tallies[agreement[0]].submissions += len(alike)

    def working_of(self, member: str) -> Working:
        working = self.working.get(member)
        if working is None:
            working = self.working[member] = Working(self._tallies.setdefault(member, Tally()))
        return working

    def _count(self, order: Order, quantity: int) -> None:
        if self.funds is not None:
            self.funds.count(order, quantity)

    def _join(self, order: Order, shown: int) -> None:
        """At the back of its queue. Market, IOC and FOK orders never show in one, nor do submissions."""
        if order.stop_price is not None:
            insort(self.stops, (self.sign * order.stop_price, order.priority, order))
        elif order.off_book is not None:
            self.submissions.setdefault(_agreement_of(order), OrderedDict())[order] = None
            self.working[order.member].tally.submissions += 1
        elif order.price is not None and order.time_in_force not in IMMEDIATE:
            level = self._levels.get(order.price) or self._open_level(order.price)
            display = order.display_quantity
            order.shown = shown or (order.remaining if display is None else min(display, order.remaining))
            level.add(order)

    def _leave(self, order: Order) -> None:
        if order.stop_price is not None:
            del self.stops[bisect_left(self.stops, (self.sign * order.stop_price, order.priority))]
        elif order.shown and order.price is not None:
            level = self._levels[order.price]
            level.remove(order)
            order.shown = 0
            if not level.size:
                self._close_level(level)
        elif order.off_book is not None:
            agreement = _agreement_of(order)
            del self.submissions[agreement][order]
            if not self.submissions[agreement]:
                del self.submissions[agreement]
            self.working[order.member].tally.submissions -= 1

    def _open_level(self, price: Price) -> Level:
        level = self._levels[price] = Level(price)
        if (rank := self.sign * price) in self._closed:
            self._closed.remove(rank)
        else:
            insort(self._ranks, rank)
        if self.best is None or self.sign * (price - self.best.price) > 0:
            self.best = level
        return level

    def _close_level(self, level: Level) -> None:
        del self._levels[level.price]
        place = bisect_left(self._ranks, self.sign * level.price)
        if len(self._ranks) - place <= _FAR:
            del self._ranks[place]
        else:
            self._closed.add(self._ranks[place])
            if len(self._closed) > _FAR:
                self._drop_closed()
        if level is self.best:
            while self._closed and self._ranks[-1] in self._closed:
                self._closed.remove(self._ranks.pop())
            self.best = self._levels[self.sign * self._ranks[-1]] if self._ranks else None

    def _drop_closed(self) -> None:
        """Removes the emptied prices, and rewrites only the part of the list between them."""
        places = [bisect_left(self._ranks, rank) for rank in sorted(self._closed)]
        kept: list[int] = []
        for before, after in pairwise(places):
            kept += self._ranks[before + 1 : after]
        self._ranks[places[0] : places[-1] + 1] = kept
        self._closed.clear()


def _agreement_of(order: Order) -> Agreement:
    return order.member, order.counterparty, order.off_book, order.price, order.quantity
