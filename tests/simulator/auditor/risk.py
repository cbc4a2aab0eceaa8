"""Members' limits, and the kill switch."""

from collections import defaultdict

from tests.simulator.auditor.books import SIGNS
from tests.simulator.checks import require


class Risk:
    """Sees an order once the books have it."""

    def __init__(self, books, ledger):
        self._books, self._ledger = books, ledger
        self._limits, self._suspended = defaultdict(dict), set()

    def on_risk_limits_set(self, event):
        self._limits[event["member"]] = event["limits"]

    def on_member_suspended(self, event):
        self._suspended.add(event["member"])

    def on_member_reinstated(self, event):
        self._suspended.remove(event["member"])

    def on_quote_accepted(self, event):
        self._check_size(event["member"], max(event["bid_size"], event["ask_size"]))

    def on_order_accepted(self, event):
        member, instrument, side = event["member"], event["instrument"], event["side"]
        self._check_size(member, event["quantity"])
        if most := self._limits[member].get("open_orders"):
            require(self._open_orders(member) <= most, "risk_limits", "too many orders")
        if (most := self._limits[member].get("position_limit")) is not None:
            # A lower bound: orders in spreads add to it.
            held = sum(
                n for holder, n in self._ledger.held.get(instrument, {}).items() if holder[0] == member
            )
            working = sum(
                o.left for key, o in self._books.sides[instrument, side].items() if key[0] == member
            )
            is_spread = "legs" in self._books.rules.contracts[instrument]
            require(
                is_spread or SIGNS[side] * held + working <= most,
                "risk_limits",
                held,
                "held,",
                working,
                "working",
            )

    def _check_size(self, member, size):
        require(member not in self._suspended, "risk_limits", "suspended")
        require(size <= self._limits[member].get("largest_order", size), "risk_limits", "too large")

    def _open_orders(self, member):
        return sum(key[0] == member for orders in self._books.sides.values() for key in orders)

    def after_command(self):
        for member in self._suspended:
            require(not self._open_orders(member), "risk_limits", member, "is suspended, and has orders")
