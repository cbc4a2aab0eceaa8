"""When each contract closes, and what its settlement rests on."""

from collections import defaultdict
from datetime import datetime, time
from fractions import Fraction

from tests.simulator.auditor.rules import exact, product_in
from tests.simulator.checks import require


def _seconds(event):
    return datetime.fromisoformat(event["at"]).timestamp()


class Closes:
    """Sees an event before the rules have it, so a previous settlement is still yesterday's."""

    def __init__(self, rules):
        self._rules = rules
        self._by_staff, self._day_end = {}, None
        self._begin()

    def _begin(self):
        self._tapes, self._closed, self._settled = defaultdict(dict), {}, {}
        self._from_others, self._ended = [], set()

    def on_exchange_opened(self, event):
        self._day_end = time.fromisoformat(event["calendar"]["day_end"])

    def on_trading_ended(self, event):
        self._ended.add(event["instrument"])

    def on_contract_expired(self, event):
        """A delisted name may be listed again on the same day."""
        self._ended.discard(event["instrument"])
        self._closed.pop(event["instrument"], None)

    def on_early_close_set(self, event):
        self._by_staff[event["product"], event["date"]] = time.fromisoformat(event["time"])

    def _usual(self, product):
        schedule = self._rules.specs[product].schedule
        return schedule.bells[-1].wall_clock if schedule else self._day_end

    def _close(self, product):
        spec, today = self._rules.specs[product], self._rules.today
        if (stated := self._by_staff.get((product, str(today)))) is not None:
            return min(stated, self._usual(product))
        parts = [spec.underlying] if spec.underlying else spec.formula.products if spec.formula else []
        early = [self._close(part) for part in parts if self._close(part) < self._usual(part)]
        early += [line.wall_clock for line in spec.early_closes if line.falls_on(today)]
        return min([self._usual(product), *early])

    def _last_times(self, name):
        contract, expiry = self._rules.contracts.get(name, {}), self._rules.spec(name).last_trade
        if name in self._ended or contract.get("last_trade_date", "9") >= str(self._rules.following):
            return []
        parts = filter(None, [*contract.get("legs", ()), contract.get("underlying")])
        own = [expiry.wall_clock] if expiry and expiry.wall_clock else []
        return own + [at for part in parts for at in self._last_times(part)]

    def _stops(self, name):
        return self._rules.moment(min([self._close(product_in(name)), *self._last_times(name)]), False)

    def on_contract_closed(self, event):
        name = event["instrument"]
        require(self._last_times(name) and self._stops(name) <= _seconds(event), "hours", "closed too soon")
        self._closed[name] = _seconds(event)

    def on_trade(self, event):
        name = event["instrument"]
        is_last_day = self._rules.contracts[name].get("last_trade_date", "9") < str(self._rules.following)
        if is_last_day or "off_book" not in event:
            require(_seconds(event) <= self._stops(name), "hours", "after its close")
        self._tapes[event["instrument"]][event["trade_id"]] = dict(event)

    def on_trade_adjusted(self, event):
        self._tapes[event["instrument"]][event["trade_id"]]["price"] = event["price"]

    def on_trade_busted(self, event):
        del self._tapes[event["instrument"]][event["trade_id"]]

    def _counted(self, name):
        """Prices and quantities: of the day, and of the window."""
        spec = self._rules.spec(name)
        trades = [trade for trade in self._tapes[name].values() if "off_book" not in trade]
        ends = self._closed.get(name) or self._stops(name)
        stated = spec.settlement_time and self._rules.moment(spec.settlement_time, False)
        if stated and stated < ends and name not in self._closed and not self._last_times(name):
            ends, trades = stated, [trade for trade in trades if _seconds(trade) < stated]
        if spec.self_trades != "allow":
            fields = ("member", "account", "capacity")
            trades = [t for t in trades if any(t[f"buy_{field}"] != t[f"sell_{field}"] for field in fields)]
        window = [
            trade
            for trade in trades
            if round((ends - _seconds(trade)) * 1e6) * 1000 <= spec.settlement_window
        ]
        return ([(exact(trade["price"]), trade["quantity"]) for trade in each] for each in (trades, window))

    def on_contract_settled(self, event):
        name, price, basis = event["instrument"], exact(event["price"]), event["basis"]
        previous, (day, window) = self._rules.settlements[name], self._counted(name)
        self._settled[name] = price, previous, window
        if basis == "average":
            require(window, "settlements", "nothing to average")
            average = Fraction(sum(each * lots for each, lots in window), sum(lots for _, lots in window))
            require(2 * abs(average - price) <= self._rules.spec(name).tick, "settlements", window)
        elif basis == "last_trade":
            require(day and not window and price == day[-1][0], "settlements", day)
        elif basis == "previous":
            require(not day and price == previous, "settlements", day)
        elif basis in ("spreads", "neighbour"):
            self._from_others.append((name, basis, self._rules.spec(name).tick))

    def on_trade_date_began(self, _):
        for name, basis, tick in self._from_others:
            price, previous, _ = self._settled[name]
            others = [
                its for other, its in self._settled.items() if other != name and other[:-3] == name[:-3]
            ]
            if basis == "neighbour":
                moves = [now - before for now, before, _ in others if before is not None]
                require(any(2 * abs(price - previous - move) <= tick for move in moves), "settlements", name)
            else:
                given = list(self._given_by_spreads(name))
                require(
                    given and 2 * min(given) - tick <= 2 * price <= 2 * max(given) + tick, "settlements", name
                )
        self._begin()

    def _given_by_spreads(self, name):
        for spread, (*_, window) in self._settled.items():
            near, _, far = spread.partition("-")
            if name in (near, far) and far:
                other, sign = (far, 1) if name == near else (near, -1)
                yield from (self._settled[other][0] + sign * price for price, _ in window)
