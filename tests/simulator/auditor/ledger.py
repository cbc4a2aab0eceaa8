"""Positions and variation."""

from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction

from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require


def holder_in(fields, prefix=""):
    return tuple(fields[prefix + name] for name in ("member", "account", "capacity"))


class Ledger:
    def __init__(self, rules):
        self.held = defaultdict(Counter)  # by instrument, then by holder
        self.cost = defaultdict(Counter)
        self._trades = {}  # today's
        self._rules = rules

    def _move(self, instrument, holder, quantity, price):
        self.held[instrument][holder] += quantity
        self.cost[instrument][holder] += quantity * exact(price)

    def _book(self, trade, times):
        for part in trade.get("legs") or [trade]:
            for prefix, sign in (("buy_", times), ("sell_", -times)):
                self._move(
                    part["instrument"], holder_in(trade, prefix), sign * part["quantity"], part["price"]
                )

    def on_trade(self, event):
        self._trades[event["trade_id"]] = event
        self._book(event, 1)

    def on_trade_busted(self, event):
        require(event["trade_id"] in self._trades, "positions", "the trade is final")
        self._book(self._trades.pop(event["trade_id"]), -1)

    def on_trade_adjusted(self, event):
        trade = self._trades.get(event["trade_id"])
        self.on_trade_busted(event)
        self._book(trade | {"price": event["price"], "legs": event.get("legs")}, 1)

    def on_option_exercised(self, event):
        self._deliver(event, -1)

    def on_option_assigned(self, event):
        self._deliver(event, 1)

    def _deliver(self, event, sign):
        option, holder = event["instrument"], holder_in(event)
        require(0 < event["quantity"] <= -sign * self.held[option][holder], "positions", "more than is held")
        self._move(option, holder, sign * event["quantity"], event.get("payout", "0"))
        for leg in event["legs"]:
            self._move(leg["instrument"], holder, leg["quantity"], leg["price"])

    def on_position_transferred(self, event):
        name, quantity, giver = event["instrument"], event["quantity"], holder_in(event, "from_")
        require(0 < quantity / (self.held[name][giver] or -quantity) <= 1, "transfers", "more than is held")
        settlement = self._rules.settlements.get(name)
        require(settlement in (None, exact(event["price"])), "transfers", "not at the previous settlement")
        self._move(name, giver, -quantity, event["price"])
        self._move(name, holder_in(event, "to_"), quantity, event["price"])

    def on_delivery_assigned(self, event):
        for prefix, sign in (("short_", 1), ("long_", -1)):
            name, holder = event["instrument"], holder_in(event, prefix)
            require(0 < event["quantity"] <= -sign * self.held[name][holder], "delivery", "more than is held")
            self._move(name, holder, sign * event["quantity"], event["price"])

    def on_positions_marked(self, event):
        instrument, price = event["instrument"], exact(event["price"])
        lines = {holder_in(line): line for line in event["positions"]}
        stated = Counter({holder: line["quantity"] for holder, line in lines.items()})
        paid = Counter({holder: Fraction(Decimal(line["variation"])) for holder, line in lines.items()})
        require(stated.total() == 0 == paid.total(), "zero_sum")
        held, cost = self.held.pop(instrument, Counter()), self.cost.pop(instrument, Counter())
        require(stated == held, "positions", "expected", held)
        require(event["open_interest"] == (+held).total(), "positions", "open interest")
        point_value = self._rules.spec(instrument).point_value
        owed = {
            holder: Fraction((held[holder] * price - cost[holder]) * point_value, 10**18) for holder in held
        }
        require(paid == Counter(owed), "variation", "expected", owed)
        if event["type"] == "positions_marked":
            require(
                self._rules.settlements.get(instrument) in (None, price), "variation", "not at the settlement"
            )
            for holder, quantity in held.items():
                if quantity:
                    self._move(instrument, holder, quantity, event["price"])

    on_positions_closed_out = on_positions_marked

    def on_series_expired(self, event):
        left = [name for name, held in self.held.items() if name.startswith(event["series"] + " ") and +held]
        require(not left, "positions", "left in", left)

    def on_trade_date_began(self, _):
        self._trades.clear()
