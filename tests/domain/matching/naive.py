"""The matching rules, in the slowest and plainest way: one list of orders, oldest first.

It shares nothing with the exchange, and is built differently on purpose: an incoming order stays outside
the book, and a fill-or-kill order is tried on a copy.
"""

from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal
from math import inf

from tests.support.naive_split import split_shares

TICK = Decimal("0.25")


@dataclass(eq=False)
class Order:
    member: str
    id: str
    side: str
    quantity: int
    price: Decimal | None = None
    stop_price: Decimal | None = None
    time_in_force: str = "day"
    expires: object = None
    display_quantity: int | None = None
    capacity: str = "member"
    account: str | None = None
    post_only: bool = False
    self_match_id: str | None = None
    on_self_match: str | None = None
    is_quote: bool = False
    filled: int = 0
    shown: int = 0

    @property
    def left(self):
        return self.quantity - self.filled

    def accepts(self, price):
        return self.price is None or (price <= self.price if self.side == "buy" else price >= self.price)

    def is_triggered_by(self, price):
        return price >= self.stop_price if self.side == "buy" else price <= self.stop_price

    def is_kin_of(self, other, self_trades):
        traders = {(each.member, each.account or each.member, each.capacity) for each in (self, other)}
        if self_trades == "prevent" and len(traders) == 1:
            return True
        return self.self_match_id and (self.member, self.self_match_id) == (other.member, other.self_match_id)


class NaiveBook:
    """Each command returns every reason that there is to refuse it, and acts only if there is none."""

    def __init__(self, allocation, self_trades="allow", **split_terms):
        self.allocation = allocation
        self.self_trades = self_trades
        self.split_terms = split_terms
        self.tops = {}  # by side: the order, and what it has filled while top
        self.resting = []
        self.stops = []
        self.used_ids = set()
        self.last = None
        self.trades = []  # (buy id, sell id, quantity, price)
        self.cancelled = []  # (id, quantity)

    def place(self, **fields):
        order = Order(**fields)
        faults = self._id_faults(order.member, order.id) | self._faults(order)
        if not faults:
            self.used_ids.add((order.member, order.id))
            self._enter(order)
        return faults

    def amend(self, member, id, new_id=None, **changes):
        if not (found := self._find(member, id)):
            return {"unknown_order"}
        old = found[0]
        if old.is_quote:
            return {"not_amendable"}
        new = Order(**vars(old) | changes | {"id": new_id or id})
        faults = self._id_faults(member, new_id) if new.id != id else set()
        if "stop_price" in changes and old.stop_price is None:
            faults.add("bad_stop_price")
        if new.left <= 0 and not faults:
            return self.cancel(member, id)
        if faults := faults | self._faults(new):
            return faults
        self.used_ids.add((member, new.id))
        if new.quantity <= old.quantity and (new.price, new.stop_price) == (old.price, old.stop_price):
            old.id, old.quantity, old.shown = new.id, new.quantity, min(old.shown, new.left)
        else:
            self._remove(old)
            self._enter(new)
        return set()

    def cancel(self, member, id):
        found = self._find(member, id)
        self._cancel(found)
        return set() if found else {"unknown_order"}

    def quote(self, member, id, bid, bid_size, ask, ask_size):
        sides = [
            Order(member, id, "buy", bid_size, bid, is_quote=True),
            Order(member, id, "sell", ask_size, ask, is_quote=True),
        ]
        faults = self._id_faults(member, id) | self._faults(sides[0]) | self._faults(sides[1])
        if bid >= ask:
            faults.add("crosses_market")
        if not faults:
            self.used_ids.add((member, id))
            self._cancel([order for order in self.resting if order.is_quote and order.member == member])
            # The side that cannot trade rests after the other has traded, and before any stops enter.
            self._enter(*sorted(sides, key=lambda side: not self._best_for(side)))
        return faults

    def end_day(self, day):
        self._cancel(
            [
                order
                for order in self.resting + self.stops
                if order.time_in_force != "gtc" and (order.expires or day) <= day
            ]
        )
        self.used_ids = {(order.member, order.id) for order in self.resting + self.stops}
        self.last = None

    def queue(self, side):
        orders = [order for order in self.resting if order.side == side]
        orders.sort(key=lambda order: -order.price if side == "buy" else order.price)
        return [(order.price, order.id, order.shown, order.left) for order in orders]

    def _id_faults(self, member, id):
        return {"duplicate_id"} if (member, id) in self.used_ids else set()

    def _faults(self, order):
        faults = set()
        if order.quantity < 1:
            faults.add("bad_quantity")
        if any(price % TICK for price in (order.price, order.stop_price) if price):
            faults.add("off_tick")
        if order.stop_price and self.last and order.is_triggered_by(self.last):
            faults.add("bad_stop_price")
        if order.post_only and (order.stop_price or not order.price or order.time_in_force in ("ioc", "fok")):
            faults.add("bad_post_only")
        elif order.post_only and self._best_for(order):
            faults.add("would_trade")
        return faults

    def _find(self, member, id):
        return [order for order in self.resting + self.stops if (order.member, order.id) == (member, id)]

    def _remove(self, order):
        self.tops = {side: top for side, top in self.tops.items() if top[0] is not order}
        self.resting = [other for other in self.resting if other is not order]
        self.stops = [other for other in self.stops if other is not order]

    def _cancel(self, orders):
        for order in orders:
            self._remove(order)
            self.cancelled.append((order.id, order.left))

    def _rest(self, order):
        order.shown = min(order.display_quantity or order.left, order.left)
        self.resting.append(order)

    def _enter(self, *together):
        if together[0].stop_price:
            self.stops += together
            return
        waiting = [together]
        while waiting:
            before = len(self.trades)
            for order in waiting.pop(0):
                self._run(order)
            prices = [price for *_, price in self.trades[before:]]
            for stop in [stop for stop in self.stops if any(map(stop.is_triggered_by, prices))]:
                self._remove(stop)
                stop.stop_price = None
                waiting.append([stop])

    def _run(self, order):
        if order.time_in_force == "fok":
            book, trial = deepcopy((self, order))
            book._sweep(trial)
            if trial.left:
                self._cancel([order])
                return
        may_rest = self._sweep(order) and order.price and order.time_in_force not in ("ioc", "fok")
        if order.left and may_rest:
            rivals = [other for other in self.resting if other.side == order.side]
            self._rest(order)
            if not any(other.accepts(order.price) for other in rivals):
                self.tops.pop(order.side, None)
                if order.shown >= self.split_terms.get("top_order_min", inf):
                    self.tops[order.side] = order, 0
        elif order.left:
            self._cancel([order])

    def _best_for(self, order):
        others = [other for other in self.resting if other.side != order.side and order.accepts(other.price)]
        best = (min if order.side == "buy" else max)((other.price for other in others), default=None)
        return [other for other in others if other.price == best]

    def _sweep(self, order):
        """False if self-match prevention stops the order."""
        while order.left and (turn := self._best_for(order)):
            customers = [other for other in turn if other.capacity == "customer"]
            if customers and self.allocation.startswith("customer"):
                turn = customers[:1]
            elif self.allocation.endswith("time"):
                turn = turn[:1]
            if kin := [other for other in turn if order.is_kin_of(other, self.self_trades)]:
                if order.on_self_match == "cancel_incoming":
                    return False
                self._cancel(kin)
                continue
            shown = sum(other.shown for other in turn)
            amount = min(order.left, shown)
            shares = {other: amount * other.shown // shown for other in turn}
            if self.allocation == "split":
                shares = split_shares(order.left, turn, *self.tops.get(turn[0].side, ()), **self.split_terms)
            while sum(shares.values()) < amount:
                shares[next(other for other in turn if shares[other] < other.shown)] += 1
            for other in turn:
                if shares[other]:
                    self._trade(order, other, shares[other])
        return True

    def _trade(self, order, other, quantity):
        buy, sell = (order, other) if order.side == "buy" else (other, order)
        self.trades.append((buy.id, sell.id, quantity, other.price))
        self.last = other.price
        order.filled += quantity
        other.filled += quantity
        other.shown -= quantity
        if (top := self.tops.get(other.side)) and top[0] is other:
            self.tops[other.side] = other, top[1] + quantity
            if top[1] + quantity >= self.split_terms.get("top_order_max", inf):
                del self.tops[other.side]
        if not other.shown:
            self._remove(other)
            if other.left:
                self._rest(other)
