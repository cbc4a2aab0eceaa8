"""Blocks and EFRPs."""

from tests.simulator.auditor.books import OTHER
from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require

_AGREED = ("instrument", "off_book", "price", "quantity")


class OffBook:
    """Sees an event before the books have it."""

    def __init__(self, rules, books):
        self._rules, self._books = rules, books
        self._due = None  # the two submissions that must trade next
        self._today = {}  # by trade id: its instrument, whether it is off the book, its price and its size
        self._stated = set()

    def on_order_accepted(self, event):
        if not (kind := event.get("off_book")):
            return
        least = self._rules.spec(event["instrument"]).block_minimum
        require(kind == "efrp" or (least and event["quantity"] >= least), "off_book", "below the minimum")
        require(not self._rules.is_halted(event["instrument"]), "off_book", "during a halt")
        for order in self._books.sides[event["instrument"], OTHER[event["side"]]].values():
            other = order.accepted
            names = other.get("counterparty"), other["member"]
            if names == (event["member"], event["counterparty"]) and all(
                other[term] == event[term] for term in _AGREED
            ):
                self._due = [other, event]
                break

    def on_trade(self, event):
        due, self._due = self._due, None
        require(bool(due) == ("off_book" in event), "off_book", "the submissions that agree are", due)
        for each in due or ():
            party = [event[f"{each['side']}_{name}"] for name in ("member", "id", "account", "capacity")]
            require(
                party == [each[name] for name in ("member", "id", "account", "capacity")], "off_book", each
            )
            require(all(each[term] == event[term] for term in _AGREED), "off_book", "not as agreed:", each)
        for side in () if due else OTHER:
            order = self._books.sides[event["instrument"], side].get(
                (event[f"{side}_member"], event[f"{side}_id"])
            )
            require(not (order and order.is_off_book), "off_book", "it traded in the book:", order)
        self._today[event["trade_id"]] = event

    def on_order_amended(self, event):
        order = self._books.sides[event["instrument"], event["side"]].get((event["member"], event["id"]))
        require(not (order and order.is_off_book), "off_book", "amended")

    def on_trade_busted(self, event):
        self._today.pop(event["trade_id"], None)

    def on_trade_adjusted(self, event):
        if trade := self._today.get(event["trade_id"]):
            self._today[event["trade_id"]] = trade | {"price": event["price"]}

    def on_spread_filled(self, event):
        """It counts in the spread alone. Its legs have their own trades."""
        self._today[event["instrument"], *event["trade_ids"]] = event | {"legs": ()}

    def on_spread_fill_busted(self, event):
        del self._today[event["instrument"], *event["trade_ids"]]

    on_spread_fill_adjusted = on_spread_filled

    def on_settlement_stated(self, event):
        self._stated.add(event["instrument"])

    on_final_price_set = on_settlement_stated

    def on_contract_settled(self, event):
        name, trades = event["instrument"], self._today.values()
        parts = [(t, part) for t in trades for part in (t, *t.get("legs", ())) if part["instrument"] == name]
        if not any("off_book" in trade for trade, _ in parts):
            return
        volume = sum(abs(part["quantity"]) for _, part in parts)
        require(event["volume"] == volume, "off_book", "the volume should be", volume)
        if name not in self._stated:
            prices = [exact(t["price"]) for t in trades if t["instrument"] == name and "off_book" not in t]
            ends = [exact(event.get(end)) for end in ("low", "high")]
            require(ends == [min(prices, default=None), max(prices, default=None)], "off_book", "the range")

    on_settlement_unavailable = on_contract_settled

    def on_trade_date_began(self, _):
        self._today, self._stated = {}, set()
        left = [
            order for orders in self._books.sides.values() for order in orders.values() if order.is_off_book
        ]
        require(not left, "off_book", "it did not lapse:", left)

    def after_command(self):
        require(not self._due, "off_book", "they agree, and did not trade:", self._due)
