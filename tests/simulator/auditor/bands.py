"""Dynamic limits, for limit orders in an open book of one contract."""

from datetime import datetime
from math import floor

from tests.simulator.auditor.books import SIGNS
from tests.simulator.auditor.rules import exact, product_in
from tests.simulator.checks import require


class Bands:
    """Sees an order before the books have it."""

    def __init__(self, rules, books):
        self._rules, self._books = rules, books
        self._tapes, self._by_staff = {}, {}

    def on_trade_date_began(self, _):
        self._tapes, self._by_staff = {}, {}

    def on_dynamic_limit_set(self, event):
        if not event.get("spreads"):
            self._by_staff[event["product"]] = exact(event["band"])

    def on_trade(self, event):
        if "off_book" not in event:
            self._tapes.setdefault(event["instrument"], {})[event["trade_id"]] = exact(event["price"])

    def on_trade_adjusted(self, event):
        if event["trade_id"] in self._tapes.get(event["instrument"], ()):
            self.on_trade(event)

    def on_trade_busted(self, event):
        self._tapes.get(event["instrument"], {}).pop(event["trade_id"], None)

    def on_order_accepted(self, event):
        name = event["instrument"]
        if (
            "price" not in event
            or "stop_price" in event
            or "off_book" in event
            or "legs" in self._rules.contracts.get(name, ["legs"])
        ):
            return
        band, reference = self._band(event), self._reference(name)
        if band and reference is not None and self._rules.is_open(name):
            tick = self._rules.spec(name).tick
            width = band if isinstance(band, int) else max(floor(abs(reference) * band / tick), 1) * tick
            beyond = SIGNS[event["side"]] * (exact(event["price"]) - reference)
            require(beyond <= width, "dynamic_limits", "the reference is", reference / 1e9)

    def _band(self, event):
        spec = self._rules.spec(event["instrument"])
        late_from = self._rules.moment(spec.late_from, spec.late_from.hour >= 18)
        is_late = datetime.fromisoformat(event["at"]).timestamp() >= late_from
        by_terms = (is_late and spec.late_dynamic_limit) or spec.dynamic_limit
        return self._by_staff.get(product_in(event["instrument"]), by_terms)

    def _reference(self, name):
        """The last trade, moved to a higher bid or a lower offer."""
        reference = next(reversed(self._tapes.get(name, {}).values()), self._rules.settlements[name])
        for side, best in (("buy", max), ("sell", min)) if reference is not None else ():
            orders = self._books.sides[name, side].values()
            reference = best([reference, *(o.price for o in orders if o.stop is None and o.may_rest)])
        return reference
