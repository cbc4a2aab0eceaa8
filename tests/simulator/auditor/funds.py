"""Funds before a trade or a withdrawal, by trying the ways in which open orders could be filled.

Where it cannot know a figure, it takes the one that favours the member, and says that it is not exact.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from domain.money.funds import funds_of
from tests.simulator.auditor.books import SIGNS
from tests.simulator.auditor.cash import BILLION, sum_in, whose
from tests.simulator.auditor.margins import CENT, SLACK, UnknownOptionError, to_a_cent
from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require


class Open(NamedTuple):
    account: str
    instrument: str
    sign: int
    quantity: int
    price: int | None
    is_stop: bool = False


class Funds:
    """Sees an event before the books and the cash have it."""

    def __init__(self, rules, books, ledger, cash, margins):
        self._rules, self._books, self._ledger = rules, books, ledger
        self._cash, self._margins = cash, margins
        self._tapes, self._finals = defaultdict(dict), {}
        self._replaced = []  # by the quote that comes next
        self._market_order = None  # its name, its mark, and how much it may lose
        self._last_checked = None
        self._is_exact = True

    def on_trade_date_began(self, _):
        self._tapes.clear()

    def on_final_price_set(self, event):
        self._finals[event["instrument"]] = exact(event["price"])

    def on_trade(self, event):
        name, price = event["instrument"], exact(event["price"])
        if "off_book" not in event:
            self._tapes[name][event["trade_id"]] = price
        if side := event.get("aggressor"):
            self._count_loss(event, side, event[f"{side}_member"], event[f"{side}_id"])

    def on_spread_filled(self, event):
        self._count_loss(event, event["side"], event["member"], event["id"])

    def _count_loss(self, fill, side, member, order_id):
        name, price = fill["instrument"], exact(fill["price"])
        if self._market_order and self._market_order[0] == (member, order_id, name):
            order, mark, room = self._market_order
            room -= fill["quantity"] * max(SIGNS[side] * (price - mark), 0) * self._point_value(name)
            require(room >= 0, "funds", "a market order lost more than its funds covered")
            self._market_order = order, mark, room

    def on_trade_adjusted(self, event):
        if event["trade_id"] in (tape := self._tapes[event["instrument"]]):
            tape[event["trade_id"]] = exact(event["price"])

    def on_trade_busted(self, event):
        self._tapes[event["instrument"]].pop(event["trade_id"], None)

    def on_order_cancelled(self, event):
        if event["reason"] == "replaced" and self._cash.has_started:
            self._replaced.append(self._live(event)[1])

    def on_quote_accepted(self, event):
        account, replaced, self._replaced = event.get("account", event["member"]), self._replaced, []
        sides = [
            Open(account, event["instrument"], sign, event[f"{name}_size"], exact(event[name]))
            for sign, name in ((1, "bid"), (-1, "ask"))
        ]
        if self._cash.has_started:
            self._check(event, whose(event), self._orders(whose(event)), replaced, sides)

    def on_order_accepted(self, event):
        if self._cash.has_started:
            order = _entering(event, event["account"], event["quantity"])
            self._check(event, whose(event), self._orders(whose(event)), [], [order])

    def on_order_amended(self, event):
        if self._cash.has_started and not event["keeps_place"]:
            key, old = self._live(event)
            others = self._orders(key)
            others.remove(old)
            self._check(event, key, others, [old], [_entering(event, old.account, event["remaining"])])

    def on_cash_withdrawn(self, event):
        self._last_checked = key = whose(event)
        most = self._available(key) - self._cash.credit[key]
        require(sum_in(event["amount"]) <= most, "withdrawals", "it had", most / BILLION**2)

    def compare(self, market):
        """The exchange's own figure may be lower, but never higher, nor other than an exact one."""
        key, self._last_checked, self._market_order = self._last_checked, None, None
        if key:
            own, theirs = self._available(key), funds_of(market).cash(*key).available()
            least = own - CENT * len(self._accounts(key, self._orders(key))) if self._is_exact else theirs
            require(least <= theirs <= own, "funds", key, "has", own / BILLION**2, "not", theirs / BILLION**2)

    def _live(self, event):
        order = self._books.sides[event["instrument"], event["side"]][event["member"], event["id"]]
        return whose(order.accepted), _open(event["instrument"], event["side"], order)

    def _orders(self, key):
        return [
            _open(*where, order)
            for where, orders in self._books.sides.items()
            for order in orders.values()
            if whose(order.accepted) == key
        ]

    def _check(self, event, key, others, old, new):
        self._last_checked, order = key, new[0]
        room = self._cover(key) - self._margin(key, others + new)
        is_market = order.price is None and not order.is_stop
        if room >= 0 and not is_market:
            return
        held = self._margins.positions(key)[order.account]
        freed = self._freed(held, others, order) if len(new) == 1 else None
        if is_market and (mark := self._mark(order.instrument)) is not None and not self._payout(order):
            self._market_order = (key[0], event["id"], order.instrument), mark, max(room, freed or 0, 0)
        if room < 0 and self._surely_raises(key, held, others, old, new):
            loss = self._loss(order)
            may_close = freed is not None and freed > -CENT and (not loss or loss < freed)
            require(may_close, "funds", "it is short by", -room / BILLION**2)

    def _surely_raises(self, key, held, others, old, new):
        """With several instruments the exchange has only a bound, which a small change need not move."""
        if any(order.price is None for order in old):
            return False
        before, after = others + old, others + new
        account = new[0].account
        names = {*+held, *-held, *(order.instrument for order in after if order.account == account)}
        if self._payout(new[0]) or len(names) == 1:
            return self._margin(key, after) > self._margin(key, before) + CENT
        sizes = Counter({order.sign: order.quantity for order in new})
        loss = sum(map(self._loss, new)) - sum(map(self._loss, old))
        if loss < 0 or any(order.quantity > sizes[order.sign] for order in old):
            return False
        if loss or any(" " in name for name in names):
            return loss > 0
        return self._worst_scans(held, after, account) > self._worst_scans(held, before, account) + CENT

    def _worst_scans(self, held, orders, account):
        """Of futures alone, whose worst is a whole scan, up or down."""
        worst = defaultdict(Counter)
        for positions, least in [
            (held, None),
            *((self._fill([o]), 0) for o in orders if o.account == account),
        ]:
            for commodity, losses in self._margins.scans(positions)[0].items():
                for place in (10, 12):
                    worst[commodity][place] += losses[place] if least is None else max(losses[place], least)
        return sum(max(0, *each.values()) for each in worst.values())

    def _freed(self, held, others, order):
        """None unless it closes, along with the account's other orders on its side."""
        same = [each for each in others if each[:3] == order[:3]]
        change = self._fill([*same, order])
        if self._payout(order) or any(
            n * held[leg] >= 0 or abs(n) > abs(held[leg]) for leg, n in change.items()
        ):
            return None
        try:
            before, after = (self._margins.of(self._fill(each, held))[1] for each in (same, [*same, order]))
        except UnknownOptionError:
            return float("inf")
        return before - after + CENT + SLACK

    def _available(self, key):
        self._is_exact = True
        return self._cover(key) - self._margin(key, self._orders(key))

    def _cover(self, key):
        cash, gain = self._cash, self._cash.variation[key]
        for account, positions in self._margins.positions(key).items():
            for name, held in positions.items():
                if self._rules.spec(name).payout:
                    continue
                if (mark := self._mark(name)) is None and held:
                    gain, self._is_exact = float("inf"), False
                cost = self._ledger.cost[name][key[0], account, key[1]]
                gain += (held * (mark or 0) - cost) * self._point_value(name)
        return cash.balances[key] + cash.credit[key] - cash.fees[key] + min(gain, 0)

    def _accounts(self, key, orders):
        accounts = self._margins.positions(key)
        return {name: accounts[name] for name in {*accounts, *(order.account for order in orders)}}

    def _margin(self, key, orders):
        margin = sum(map(self._loss, orders))
        for account, held in self._accounts(key, orders).items():
            own = [order for order in orders if order.account == account]
            names = {*held, *(order.instrument for order in own)}
            events = {name for name in names if self._rules.spec(name).payout}
            for name in events:
                cost = self._ledger.cost[name][key[0], account, key[1]]
                margin += self._event_margin(name, held[name], cost, own)
            own = [order for order in own if order.instrument not in events]
            margin += self._scenario_margin(held, own, len(names - events))
        return margin

    def _scenario_margin(self, held, orders, instruments):
        """The worst of some fills: none, one side of one instrument, or one side of all."""
        groups = defaultdict(list)
        for order in orders:
            groups[order.sign].append(order)
            if instruments > 1:
                groups[order.sign, order.instrument].append(order)
        if orders and (instruments > 1 or len(self._fill(orders)) > 2):
            self._is_exact = False
        try:
            most = max(self._margins.of(self._fill(each, held))[1] for each in [[], *groups.values()])
        except UnknownOptionError:
            most, self._is_exact = 0, False
        return to_a_cent(most - SLACK)

    def _event_margin(self, name, held, cost, orders):
        spec, losses = self._rules.spec(name), [0]
        for sign in (1, -1):
            bought, paid = held, cost
            for order in orders:
                if (order.instrument, order.sign) == (name, sign) and (order.price or order.is_stop):
                    bought += sign * order.quantity
                    paid += sign * order.quantity * (order.price or (sign > 0) * spec.payout)
            losses += [paid, paid - bought * spec.payout]
        return max(losses) * spec.point_value

    def _loss(self, order):
        if self._payout(order):
            return 0
        if order.price is None or (mark := self._mark(order.instrument)) is None:
            self._is_exact = False
            return 0
        return (
            order.quantity * max(order.sign * (order.price - mark), 0) * self._point_value(order.instrument)
        )

    def _payout(self, order):
        return self._rules.spec(order.instrument).payout

    def _legs(self, name):
        """What buying one gives."""
        if not (legs := self._rules.contracts.get(name, {}).get("legs")):
            return {name: 1}
        counts = self._rules.spec(name).leg_contracts or (1, 1)
        return {leg: -count if leg == legs[-1] else count for leg, count in zip(legs, counts, strict=True)}

    def _fill(self, orders, held=()):
        positions = Counter(held)
        for order in orders:
            for leg, ratio in self._legs(order.instrument).items():
                positions[leg] += order.sign * order.quantity * ratio
        return positions

    def _point_value(self, name):
        *_, (leg, ratio) = self._legs(name).items()
        return abs(ratio) * self._rules.spec(leg).point_value

    def _mark(self, name):
        if name in self._finals:
            return self._finals[name]
        if legs := self._rules.contracts.get(name, {}).get("legs"):
            if None in (marks := [self._mark(leg) for leg in legs]):
                return None
            formula = self._rules.spec(name).formula
            return formula.value_if_known(marks) if formula else marks[0] - marks[1]
        return next(reversed(self._tapes[name].values()), self._rules.settlements.get(name))


def _open(instrument, side, order):
    return Open(order.trader[1], instrument, SIGNS[side], order.left, order.price, order.stop is not None)


def _entering(event, account, quantity):
    price = exact(event.get("price"))
    return Open(account, event["instrument"], SIGNS[event["side"]], quantity, price, "stop_price" in event)
