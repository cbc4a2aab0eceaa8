"""Who delivers, to whom, and at what price."""

from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction

from tests.simulator.auditor.ledger import holder_in
from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require


class Deliveries:
    """Sees an event before the ledger does."""

    def __init__(self, rules, ledger):
        self._rules, self._ledger = rules, ledger
        self._tendered, self._delivered = defaultdict(Counter), defaultdict(Counter)
        self._bought = defaultdict(dict)  # by instrument, then by seq: the buyer, and how many
        self._trades = defaultdict(list)  # their keys in that
        self._undated = set()  # instruments in which a purchase alone does not say how old a long is
        self._in_cash = set()

    def _is_physical(self, name):
        return self._rules.spec(name).delivery == "physical" and name not in self._in_cash

    def on_final_price_awaited(self, event):
        self._in_cash.add(event["instrument"])

    def on_trade(self, event):
        for part in event.get("legs") or [event]:
            sides = [holder_in(event, side) for side in ("buy_", "sell_")]
            name, (buyer, seller) = part["instrument"], sides if part["quantity"] > 0 else sides[::-1]
            if not self._is_physical(name):
                self._undated.add(name)
            elif buyer != seller:
                self._bought[name][event["seq"]] = buyer, abs(part["quantity"])
                self._trades[event["trade_id"]].append((name, event["seq"]))

    def on_trade_busted(self, event):
        for name, seq in self._trades.pop(event["trade_id"], ()):
            del self._bought[name][seq]

    def on_option_exercised(self, event):
        for leg in event["legs"]:
            if leg["quantity"] > 0:
                self._bought[leg["instrument"]][event["seq"]] = holder_in(event), leg["quantity"]
            if event["trade_date"] != str(self._rules.today):
                self._undated.add(leg["instrument"])

    on_option_assigned = on_option_exercised

    def on_position_transferred(self, event):
        self._undated.add(event["instrument"])

    def on_delivery_tendered(self, event):
        name, holder = event["instrument"], holder_in(event)
        require(self._is_physical(name) and self._rules.is_spot(name), "delivery", "it cannot be tendered")
        self._tendered[name][holder] += event["quantity"]
        require(self._tendered[name][holder] <= -self._ledger.held[name][holder], "delivery", "not so short")

    def on_delivery_assigned(self, event):
        name, price = event["instrument"], exact(event["price"])
        require(self._is_physical(name), "delivery", "it is settled in cash")
        require(self._rules.settlements.get(name) in (None, price), "delivery", "not at the settlement")
        invoice = Fraction(event["quantity"] * price * self._rules.spec(name).point_value, 10**18)
        require(Fraction(Decimal(event["invoice"])) == invoice, "delivery", "expected an invoice of", invoice)
        self._delivered[name][holder_in(event, "short_")] += event["quantity"]
        if name not in self._undated:
            require(holder_in(event, "long_") == self._oldest_long(name), "delivery", "not the oldest long")

    def _oldest_long(self, name):
        """What an account still holds is what it bought last."""
        left, oldest = +self._ledger.held[name], None
        for buyer, quantity in reversed(self._bought[name].values()):
            if left[buyer] > 0:
                left[buyer] -= quantity
                oldest = buyer
        return oldest

    def on_positions_marked(self, event):
        name = event["instrument"]
        tendered, delivered = self._tendered.pop(name, Counter()), self._delivered.pop(name, Counter())
        shorts = -Counter(self._ledger.held[name]) + delivered
        is_last = event["type"] == "positions_closed_out" and self._is_physical(name)
        require(delivered == (due := shorts if is_last else shorts & tendered), "delivery", "expected", due)

    on_positions_closed_out = on_positions_marked

    def on_trade_date_began(self, _):
        self._tendered.clear()
        self._trades.clear()
