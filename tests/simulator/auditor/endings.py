"""How contracts end: final prices and delisting."""

from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require


class Endings:
    """Sees an event after the ledger and the books. What ends with a contract is worked out, and not read."""

    def __init__(self, rules, books, ledger):
        self._rules, self._books, self._ledger = rules, books, ledger
        self._ended = set()
        self._finals = {}
        self._waiting = {}  # with the price of its last mark, once it has had one
        self._closed_today = set()

    def _end(self, name):
        contracts = self._rules.contracts
        spreads = {other for other, contract in contracts.items() if name in contract.get("legs", ())}
        for other, contract in contracts.items():
            on = {other, contract.get("series"), contract.get("underlying")}
            if on & {name, *spreads}:
                self._ended.add(other)

    def _is_stated(self, name):
        return " " not in name and self._rules.spec(name).final_settlement == "stated"

    def _is_held(self, name):
        return any(self._ledger.held.get(name, {}).values())

    def on_final_price_set(self, event):
        name, price = event["instrument"], exact(event["price"])
        require(name not in self._finals, "final_prices", "it has one already")
        is_outright = name in self._rules.contracts and "legs" not in self._rules.contracts[name]
        require(
            name in self._waiting or (is_outright and self._is_stated(name)), "final_prices", "takes none"
        )
        payout = self._rules.spec(name).payout
        require(not payout or 0 <= price <= payout, "event_prices", "a final price outside the payout")
        self._finals[name] = price
        self._waiting.pop(name, None)
        self._end(name)

    def on_final_price_awaited(self, event):
        name = event["instrument"]
        require(self._is_stated(name) and name not in self._finals, "final_prices", "nothing to wait for")
        self._waiting[name] = None

    def on_contract_delisted(self, event):
        before = set(self._ended)
        self._end(event["instrument"])
        held = [name for name in self._ended - before if self._is_held(name)]
        require(not held, "ended", "delisted with positions in", held)

    def on_trading_ended(self, event):
        require(event["instrument"] in self._ended, "ended", "nothing ended it")

    def on_contract_listed(self, event):
        name, contract = event["instrument"], event["contract"]
        require(name not in self._finals and name not in self._waiting, "final_prices", "listed again")
        needs = {*contract.get("legs", ()), contract.get("underlying")}
        require(not needs & self._ended, "ended", "listed on", needs & self._ended)

    def on_contract_expired(self, event):
        self._ended.discard(event["instrument"])

    def on_order_accepted(self, event):
        self._check_trades(event, "price", "stop_price")

    on_order_amended = on_order_accepted

    def on_quote_accepted(self, event):
        self._check_trades(event, "bid", "ask")

    def on_trade(self, event):
        for part in [event, *event.get("legs", ())]:
            self._check_trades(part, "price")

    def on_trade_adjusted(self, event):
        self._check_payout(event, "price")

    def _check_trades(self, event, *prices):
        name = event["instrument"]
        require(name in self._rules.contracts and name not in self._ended, "ended", name)
        self._check_payout(event, *prices)

    def _check_payout(self, event, *prices):
        if payout := self._rules.spec(event["instrument"]).payout:
            inside = (0 < exact(event[field]) < payout for field in prices if field in event)
            require(all(inside), "event_prices")

    def on_contract_settled(self, event):
        name, price = event["instrument"], exact(event["price"])
        require(self._finals.get(name, price) == price, "final_prices", "settled at another price")
        payout = self._rules.spec(name).payout
        require(not payout or 0 <= price <= payout, "event_prices", "a settlement outside the payout")

    def on_positions_marked(self, event):
        name = event["instrument"]
        require(name not in self._finals, "final_prices", "marked, and not closed out")
        if name in self._waiting:
            require(self._waiting[name] in (None, event["price"]), "final_prices", "its mark has moved")
            self._waiting[name] = event["price"]

    def on_positions_closed_out(self, event):
        name = event["instrument"]
        require(name not in self._waiting, "final_prices", "closed out with no final price")
        if name in self._finals:
            require(exact(event["price"]) == self._finals[name], "final_prices", "at another price")
            require(name not in self._closed_today, "final_prices", "closed out twice")
            self._closed_today.add(name)
        elif name in self._rules.contracts and event["open_interest"]:
            require(not self._is_stated(name), "final_prices", "closed out with no final price")

    def on_trade_date_began(self, _):
        require(not self._ended, "ended", "still listed:", self._ended)
        self._closed_today.clear()
        for name in self._ledger.held:
            # An option's expiry may be waiting.
            if self._is_held(name) and name not in self._rules.contracts and " " not in name:
                require(name not in self._finals, "final_prices", "not closed out:", name)
                require(name in self._waiting, "positions", "left in", name)

    def after_command(self):
        for name in self._ended - self._books.paused:
            left = [key for side in ("buy", "sell") for key in self._books.sides.get((name, side), ())]
            require(not left, "ended", "orders are left in", name)
