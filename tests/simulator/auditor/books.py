"""Orders: their quantities, their terms and their turn."""

from collections import defaultdict
from dataclasses import dataclass

from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require
from tests.simulator.listings import SPLIT
from tests.support.naive_split import split_shares

SIGNS = {"buy": 1, "sell": -1}
MOST_TO_SPLIT = 10_000  # the naive split hands out one contract at a time
OTHER = {"buy": "sell", "sell": "buy"}


@dataclass(eq=False)
class Order:
    accepted: dict  # its event
    price: int | None
    stop: int | None
    left: int
    filled: int = 0
    place: int = 0
    shown: int = 0
    filled_as_top: int | None = None  # None unless it is top

    def queue(self, seq):
        self.place, self.shown = seq, min(self.accepted.get("display_quantity", self.left), self.left)
        self.filled_as_top = None

    @property
    def member(self):
        return self.accepted["member"]

    @property
    def trader(self):
        return self.member, self.accepted.get("account", self.member), self.accepted.get("capacity", "member")

    @property
    def is_off_book(self):
        return "off_book" in self.accepted

    @property
    def may_rest(self):
        is_immediate = self.price is None or self.accepted.get("time_in_force") in ("ioc", "fok")
        return not (is_immediate or self.is_off_book)


def _split(quantity, level, spec):
    level = sorted(level, key=lambda order: order.place)
    top = next(((order, order.filled_as_top) for order in level if order.filled_as_top is not None), ())
    shares = split_shares(quantity, level, *top, **{term: getattr(spec, term) for term in SPLIT})
    return [(order, share) for order, share in shares.items() if share]


def check_may_meet(one, other, *specs):
    by_trader = any(spec.self_trades == "prevent" for spec in specs)
    require(not by_trader or one.trader != other.trader, "order_terms", "a self-trade")
    marks = [(order.member, order.accepted.get("self_match_id")) for order in (one, other)]
    require(marks[0] != marks[1] or marks[0][1] is None, "order_terms", "a self-match")


class Books:
    def __init__(self, rules):
        self.sides = defaultdict(dict)  # by instrument and side, then by member and id
        self.rules = rules
        self.leg_trades = []  # of an implied match, until its fill
        self._prints = defaultdict(list)  # in this command: each trade's seq and price
        self._due = []  # the fills that the split allocation has still to print at one price
        self._unsplit = None  # an order whose shares were too large to work out
        # A paused book is judged only when it has finished, and a halt may have cut its auction short.
        self.paused, self._resumed = set(), set()

    def on_order_accepted(self, event):
        prices = exact(event.get("price")), exact(event.get("stop_price"))
        self._add(event, event["side"], Order(event, *prices, event["quantity"]))

    def on_quote_accepted(self, event):
        for side, name in (("buy", "bid"), ("sell", "ask")):
            self._add(event, side, Order(event, exact(event[name]), None, event[f"{name}_size"]))

    def _add(self, event, side, order):
        orders, key = self.sides[event["instrument"], side], (event["member"], event["id"])
        require(key not in orders and order.left > 0, "quantities")
        orders[key] = order
        order.queue(event["seq"])

    def _find(self, event, side=None):
        prefix = f"{side}_" if side else ""
        orders = self.sides[event["instrument"], side or event["side"]]
        key = event[f"{prefix}member"], event[f"{prefix}id"]
        require(key in orders, "quantities", key, "is not live")
        return orders, key, orders[key]

    def order(self, event, side=None):
        """That of an event, or of one side of a trade."""
        return self._find(event, side)[2]

    def on_order_amended(self, event):
        orders, key, order = self._find(event)
        prices = exact(event.get("price")), exact(event.get("stop_price"))
        require(0 < event["remaining"] == event["quantity"] - order.filled, "quantities", order)
        keeps_place = event["remaining"] <= order.left and prices == (order.price, order.stop)
        require(event["keeps_place"] == keeps_place, "priority", order)
        order.left, (order.price, order.stop) = event["remaining"], prices
        order.shown = min(order.shown, order.left)
        if not keeps_place:
            order.queue(event["seq"])
        orders[event["member"], event.get("new_id", event["id"])] = orders.pop(key)

    def on_order_cancelled(self, event):
        orders, key, order = self._find(event)
        require(event["quantity"] == order.left, "quantities", order)
        require(order.accepted.get("time_in_force") != "fok" or not order.filled, "order_terms", order)
        del orders[key]
        if event["reason"] == "too_many_trades":
            self._due = []

    def on_stop_triggered(self, event):
        *_, order = self._find(event)
        require(self._is_triggered(event["instrument"], event["side"], order), "order_terms", order)
        order.price, order.stop = exact(event.get("price")), None
        order.queue(event["seq"])

    def on_top_order_set(self, event):
        *_, order = self._find(event)
        rivals = [each for each in self.resting(event["instrument"], event["side"]) if each is not order]
        is_best = all(SIGNS[event["side"]] * (order.price - each.price) > 0 for each in rivals)
        least = self.rules.spec(event["instrument"]).top_order_min
        require(is_best and 0 < least <= order.shown, "priority", "may not be top:", order)
        self.on_top_order_cleared(event)
        order.filled_as_top = 0

    def on_top_order_cleared(self, event):
        for order in self.sides[event["instrument"], event["side"]].values():
            order.filled_as_top = None

    def resting(self, instrument, side):
        return [
            order for order in self.sides[instrument, side].values() if order.stop is None and order.may_rest
        ]

    def _is_triggered(self, instrument, side, order):
        prints = self._prints.get(instrument, ())
        return any(seq > order.place and SIGNS[side] * (price - order.stop) >= 0 for seq, price in prints)

    def on_trade(self, event):
        if "implied_by" in event:
            self.leg_trades.append(event)
            return
        if aggressor := event.get("aggressor"):
            is_stop = self._find(event, aggressor)[2].accepted.get("stop_price")
            require(is_stop or event["instrument"] not in self.paused, "hours", "the book is paused")
            self._check_turn(event, self._find(event, aggressor)[2], OTHER[aggressor])
        for side in SIGNS:
            self._fill(event, side, side == aggressor)
        self._print(event)

    def on_spread_filled(self, event):
        trades, self.leg_trades = self.leg_trades, []
        for each, side in [*((trade, OTHER[trade["spread_side"]]) for trade in trades), (event, None)]:
            is_incoming = each.get("aggressor") == side if side else event.get("incoming")
            if not is_incoming:
                self._check_implied_turn(each, side)
            self._fill(each, side, is_incoming)
            self._print(each)

    def _fill(self, event, side, is_incoming):
        """With no side, the event is a spread's fill."""
        orders, key, order = self._find(event, side)
        price, quantity, sign = exact(event["price"]), event["quantity"], SIGNS[side or event["side"]]
        require(0 < quantity <= order.left, "quantities", order)
        require(order.stop is None, "order_terms", order)
        require(order.price is None or sign * (order.price - price) >= 0, "order_terms", order)
        order.left, order.filled = order.left - quantity, order.filled + quantity
        order.shown = min(order.shown, order.left) if is_incoming else order.shown - quantity
        if order.filled_as_top is not None:
            order.filled_as_top += quantity
        if not order.left:
            del orders[key]
        elif order.shown <= 0:
            order.queue(event["seq"])

    def _print(self, event):
        if "off_book" not in event:
            self._prints[event["instrument"]].append((event["seq"], exact(event["price"])))

    def _check_implied_turn(self, event, side):
        """A book shares an implied match all at once, so a customer's refill need not go before a member."""
        name, resting, its_side = event["instrument"], self.order(event, side), side or event["side"]
        rivals, allocation = self.resting(name, its_side), self.rules.spec(name).allocation
        is_best = all(SIGNS[its_side] * (resting.price - order.price) >= 0 for order in rivals)
        require(is_best and event["quantity"] <= resting.shown, "priority", resting)
        gains = self.rules.contracts[name]["kind"] == "crush"
        require(gains or exact(event["price"]) == resting.price, "priority", resting)
        level = [order for order in rivals if order.price == resting.price]
        if "customer" in allocation:
            level = [order for order in level if order.trader[2] == resting.trader[2]]
        if "time" in allocation or ("customer" in allocation and resting.trader[2] == "customer"):
            require(resting is min(level, key=lambda order: order.place), "priority", resting)

    def _check_turn(self, event, incoming, side):
        *_, resting = self._find(event, side)
        spec = self.rules.spec(event["instrument"])
        rivals = self.resting(event["instrument"], side)
        require(
            all(SIGNS[side] * (resting.price - order.price) >= 0 for order in rivals), "priority", resting
        )
        if not ("bid" in incoming.accepted and spec.crossing_quotes == "lock_at_quote_price"):
            require(exact(event["price"]) == resting.price, "priority", resting)
        require(event["quantity"] <= resting.shown, "priority", "more than is shown:", resting)
        level = [order for order in rivals if order.price == resting.price]
        customers = [order for order in level if order.accepted.get("capacity") == "customer"]
        if queue := (customers if "customer" in spec.allocation else []) or level * (
            "time" in spec.allocation
        ):
            require(resting is min(queue, key=lambda order: order.place), "priority", resting)
        is_too_large = min(incoming.left, sum(order.shown for order in level)) > MOST_TO_SPLIT
        if spec.allocation == "split" and (self._due or not (is_too_large or self._unsplit is incoming)):
            self._due = self._due or _split(incoming.left, level, spec)
            require(self._due.pop(0) == (resting, event["quantity"]), "priority", "not its share:", resting)
        elif is_too_large:
            self._unsplit = incoming
        require(not incoming.accepted.get("post_only"), "order_terms", "a post-only order took")
        check_may_meet(incoming, resting, spec)

    def on_book_paused(self, event):
        self.paused.add(event["instrument"])

    def on_book_resumed(self, event):
        self.paused.remove(event["instrument"])
        self._resumed.add(event["instrument"])

    def on_contract_expired(self, event):
        self.paused.discard(event["instrument"])
        for side in SIGNS:
            require(not self.sides.pop((event["instrument"], side), None), "order_terms", "orders are left")

    def on_trade_date_began(self, event):
        for (instrument, _), orders in self.sides.items():
            for order in () if instrument in self.paused else orders.values():
                lasts = order.accepted.get("time_in_force") == "gtc"
                require(
                    lasts or order.accepted.get("expires", "") >= event["trade_date"], "order_terms", order
                )

    def after_command(self):
        best = {}
        for (instrument, side), orders in self.sides.items():
            for order in () if instrument in self.paused else orders.values():
                if order.is_off_book:
                    continue
                if order.stop is not None:
                    missed = self._is_triggered(instrument, side, order) and instrument not in self._resumed
                    require(not missed, "order_terms", "missed:", order)
                    continue
                require(order.may_rest, "order_terms", "resting:", order)
                require(order.price % self.rules.spec(instrument).tick == 0, "on_tick", "resting:", order)
                rank = SIGNS[side] * order.price
                best[instrument, side] = max(rank, best.get((instrument, side), rank))
        for (instrument, side), bid in best.items():
            if side == "buy" and (instrument, "sell") in best and self.rules.is_open(instrument):
                require(bid < -best[instrument, "sell"], "never_crossed", instrument)
        self._prints = defaultdict(list, {name: self._prints[name] for name in self.paused})
        self._resumed.clear()
