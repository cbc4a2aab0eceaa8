"""Implied orders as their rule reads. Every step looks through every order."""

from dataclasses import dataclass, replace
from itertools import count

from tests.domain.implied.curve import MONTHS, SPREADS

SIGN = {"buy": 1, "sell": -1}
OTHER = {"buy": "sell", "sell": "buy"}


@dataclass(eq=False)
class Order:
    instrument: str
    side: str
    id: str
    left: int
    price: int
    member: str
    time_in_force: str = "day"
    display_quantity: int | None = None
    capacity: str = "member"
    self_match_id: str | None = None
    on_self_match: str = "cancel_resting"
    stop_price: int | None = None
    shown: int = 0
    since: int = 0
    is_cancelled: bool = False

    def clashes_with(self, other):
        return self.self_match_id and (self.member, self.self_match_id) == (other.member, other.self_match_id)


class Naive:
    def __init__(self, allocation, limits):
        self.allocation, self.limits = allocation, limits
        self.orders, self.stops, self.trades, self.prints, self.clock = [], [], [], [], count(1)

    def place(self, order):
        order.since = next(self.clock)
        if order.stop_price is not None:
            return self.stops.append(order)
        queue = [order]
        while queue:
            self.prints = []
            self.enter(queue.pop(0))
            reached = [
                stop
                for stop in self.stops
                if any(
                    name == stop.instrument and SIGN[stop.side] * (price - stop.stop_price) >= 0
                    for name, price in self.prints
                )
            ]
            self.stops = [stop for stop in self.stops if stop not in reached]
            queue += reached
        return None

    def cancel(self, id):
        self.orders = [order for order in self.orders if order.id != id]
        self.stops = [order for order in self.stops if order.id != id]

    def enter(self, order):
        order.since = next(self.clock)
        if order.time_in_force == "fok":
            trial, twin = Naive(self.allocation, self.limits), replace(order)
            trial.orders, trial.clock = [replace(each) for each in self.orders], count(order.since + 1)
            trial.match(twin)
            if twin.left or twin.is_cancelled:
                return
        self.match(order)
        if order.left and order.time_in_force == "day":
            order.shown = min(order.display_quantity or order.left, order.left)
            self.orders.append(order)

    def best(self, instrument, side):
        """The orders at the best price, oldest first."""
        orders = [each for each in self.orders if (each.instrument, each.side) == (instrument, side)]
        price = max((SIGN[side] * each.price for each in orders), default=None)
        return sorted(
            (each for each in orders if SIGN[side] * each.price == price), key=lambda each: each.since
        )

    def offers_to(self, instrument, side):
        """Each price that an incoming order could get, with the books that make it: real ones first."""
        if real := self.best(instrument, OTHER[side]):
            yield real[0].price, None, {instrument: real}
        for spread in SPREADS:
            near, far = spread.split("-")
            if instrument in (spread, near, far):
                spread_side = OTHER[side] if instrument == near else side
                sides = {spread: spread_side, near: OTHER[spread_side], far: spread_side}
                books = {name: self.best(name, its) for name, its in sides.items() if name != instrument}
                if all(books.values()):
                    prices = {name: orders[0].price for name, orders in books.items()}
                    near_price = prices.get(near, prices.get(spread, 0) + prices.get(far, 0))
                    far_price = prices.get(far, near_price - prices.get(spread, 0))
                    prices = {spread: near_price - far_price, near: near_price, far: far_price}
                    if all(
                        self.limits[name][0] <= prices[name] <= self.limits[name][1] for name in (near, far)
                    ):
                        yield prices[instrument], prices, books

    def match(self, order):
        while order.left:
            sign = SIGN[order.side]
            reached = [
                each
                for each in self.offers_to(order.instrument, order.side)
                if sign * (order.price - each[0]) >= 0
            ]
            if not reached:
                return
            price, prices, books = min(reached, key=lambda each: sign * each[0])
            if prices:
                self.match_implied(order, prices, books)
            else:
                self.match_real(order, price, books[order.instrument])

    def match_real(self, order, price, level):
        customers = [each for each in level if each.capacity == "customer" and "customer" in self.allocation]
        reached = customers[:1] or (level if "pro_rata" in self.allocation else level[:1])
        if own := [each for each in reached if order.clashes_with(each)]:
            for each in [order] if order.on_self_match == "cancel_incoming" else own:
                self.remove(each)
            return
        for resting, size in self.share(min(order.left, sum(each.shown for each in reached)), reached):
            self.trade(order.instrument, order, order.side, resting, size, price)
            order.left -= size
            self.fill(resting, size)

    def match_implied(self, order, prices, books):
        spread, near, far = prices
        size = min(order.left, *(sum(each.shown for each in level) for level in books.values()))
        lots = {
            name: [each for each, its in self.share(size, level) for _ in range(its)]
            for name, level in books.items()
        }
        matches = []
        for three in zip(*(lots.get(name, [order] * size) for name in prices), strict=True):
            if matches and matches[-1][0] == three:
                matches[-1][1] += 1
            else:
                matches.append([three, 1])
        if "pro_rata" in self.allocation and any(self.prevent(order, *three) for three, _ in matches):
            return
        for (own, first, second), size in matches:
            if self.prevent(order, own, first, second):
                return
            self.trade(near, own, own.side, first, size, prices[near])
            self.trade(far, own, OTHER[own.side], second, size, prices[far])
            self.prints.append((spread, prices[spread]))
            order.left -= size
            for each in (first, second, own):
                if each is not order:
                    self.fill(each, size)

    def prevent(self, incoming, own, *legs):
        for leg in legs:
            if own.clashes_with(leg):
                if incoming not in (own, leg):
                    self.remove(max(own, leg, key=lambda each: each.since))
                else:
                    resting = leg if incoming is own else own
                    self.remove(incoming if incoming.on_self_match == "cancel_incoming" else resting)
                return True
        return False

    def share(self, size, level):
        shares = {}
        first = [each for each in level if each.capacity == "customer" and "customer" in self.allocation]
        rest = [each for each in level if each not in first]
        for each in first:
            shares[each] = min(each.shown, size - sum(shares.values()))
        left, total = size - sum(shares.values()), sum(each.shown for each in rest)
        for each in rest:
            shares[each] = left * each.shown // total if "pro_rata" in self.allocation else 0
        for each in rest:
            shares[each] = min(each.shown, shares[each] + size - sum(shares.values()))
        return [(each, its) for each, its in shares.items() if its]

    def trade(self, instrument, order, side, other, size, price):
        buyer, seller = (order, other) if side == "buy" else (other, order)
        self.trades.append((instrument, buyer.id, seller.id, size, str(price)))
        self.prints.append((instrument, price))

    def fill(self, order, size):
        order.left, order.shown = order.left - size, order.shown - size
        if not order.left:
            self.remove(order)
        elif not order.shown:
            order.shown, order.since = min(order.display_quantity, order.left), next(self.clock)

    def remove(self, order):
        order.left, order.is_cancelled = 0, order.left > 0
        self.cancel(order.id)

    def queues(self):
        return {
            name: {(each.id, each.shown, each.left) for each in self.orders if each.instrument == name}
            for name in (*MONTHS, *SPREADS)
        }
