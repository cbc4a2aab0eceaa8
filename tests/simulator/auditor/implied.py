"""Implied matches: what they are made of, whose turn it was, and what may be left crossing."""

from fractions import Fraction
from math import floor
from typing import NamedTuple

from tests.simulator.auditor.books import OTHER, SIGNS, check_may_meet
from tests.simulator.auditor.rules import exact
from tests.simulator.checks import require


class Part(NamedTuple):
    """One book's order in a match. The parts' prices, times their weights, add up to zero."""

    instrument: str
    side: str
    contracts: int
    weight: Fraction


class Implied:
    """Sees an event before the books have it. They take a match's trades only with its fill."""

    def __init__(self, rules, books):
        self._rules, self._books = rules, books
        self._closed = set()
        self._fills = {}  # today's, by their trades' ids
        self._decided = []  # trades of one match, whose fill is still to follow
        self._excused = set()  # the spreads' sides that a daily limit has left crossing

    def on_contract_closed(self, event):
        self._closed.add(event["instrument"])

    on_trading_ended = on_contract_closed

    def on_contract_expired(self, event):
        self._closed.discard(event["instrument"])

    def on_trade_date_began(self, _):
        self._fills = {}

    def before(self, event):
        is_in_match = event["type"] == "spread_filled" or (event["type"] == "trade" and "implied_by" in event)
        require(is_in_match or not self._books.leg_trades, "implied_fills", "a match has no fill")
        if self._decided and not event["type"].startswith(("trade_", "spread_fill_")):
            self._correct(None)
        if event["type"] in ("trade", "order_cancelled"):
            self._excused |= {where for where, is_free in self._crossing(event["at"]) if not is_free}

    def on_trade(self, event):
        if (side := event.get("aggressor")) and "implied_by" not in event:
            resting = self._books.order(event, OTHER[side])
            self._check_best(event, event["instrument"], side, self._books.order(event, side), resting.price)

    def on_spread_filled(self, event):
        name, side, trades = event["instrument"], event["side"], self._books.leg_trades
        require(self._trades_now(name), "hours", name, "implies nothing now")
        require(event["trade_ids"] == [trade["trade_id"] for trade in trades], "implied_fills", trades)
        spread, *legs = parts = self._parts(name, side)
        order, prices = self._books.order(event), []
        incoming = [(spread, order)] * event.get("incoming", False)
        names = [trade["instrument"] for trade in trades]
        require(names == sorted(names, key=[leg.instrument for leg in legs].index), "implied_fills", names)
        for leg, stated in zip(legs, event["legs"], strict=True):
            its = [trade for trade in trades if trade["instrument"] == leg.instrument]
            lots = leg.contracts * event["quantity"]
            require(sum(trade["quantity"] for trade in its) == lots, "implied_fills", "not", lots, "in", its)
            bought = -lots if leg is legs[-1] else lots
            require((stated["instrument"], stated["quantity"]) == (leg.instrument, bought), "implied_fills")
            prices.append(exact(stated["price"]))
            for trade in its:
                self._check_leg(event, trade, OTHER[leg.side], stated["price"])
                other = self._books.order(trade, leg.side)
                check_may_meet(order, other, self._rules.spec(name), self._rules.spec(leg.instrument))
                if trade.get("aggressor") == leg.side and (leg, other) not in incoming:
                    incoming.append((leg, other))
        require(len(incoming) == 1, "implied_fills", "its incoming orders are", incoming)
        self._check_adds_up(event, prices)
        ((own, taker),) = incoming
        price = self._price(parts, own, event["at"])
        require(price is not None, "implied_fills", "nothing was implied")
        require(own is spread or price == prices[legs.index(own)], "implied_fills", "implied at", price)
        require(taker.price is None or SIGNS[own.side] * (taker.price - price) >= 0, "order_terms", taker)
        require(own is spread or not taker.accepted.get("post_only"), "order_terms", "a post-only order took")
        real, _ = self._best(own.instrument, OTHER[own.side])
        require(real is None or SIGNS[own.side] * (real - price) > 0, "priority", "a real order was first")
        self._check_best(event, own.instrument, own.side, taker, price, name)
        self._fills[tuple(event["trade_ids"])] = event

    def _check_leg(self, fill, trade, side, price):
        own = [fill[field] for field in ("instrument", "member", "id", "account", "capacity")]
        party = [trade[f"{side}_{field}"] for field in ("member", "id", "account", "capacity")]
        require([trade["implied_by"], *party] == own and trade["spread_side"] == side, "implied_fills", trade)
        require(trade["price"] == price, "implied_fills", trade)
        require((trade.get("aggressor") == side) == fill.get("incoming", False), "implied_fills", trade)

    def _check_adds_up(self, event, prices):
        _, *legs = self._parts(event["instrument"], event["side"])
        total = sum(leg.weight * price for leg, price in zip(legs, prices, strict=True))
        require(abs(total - exact(event["price"])) < 1, "implied_fills", "its legs come to", float(total))

    def _check_best(self, event, name, side, order, price, spread=None):
        """Nothing was implied at a better price, nor at the same by a spread that goes before this one."""
        for other in self._spreads():
            for parts in (self._parts(other, each) for each in SIGNS):
                for own in (part for part in parts if part[:2] == (name, side)):
                    found = self._price(parts, own, event["at"]) if order.left >= own.contracts else None
                    if found is not None:
                        is_before = spread is not None and self._turn(other) < self._turn(spread)
                        require(SIGNS[side] * (found - price) >= is_before, "priority", other, "at", found)

    def _turn(self, spread):
        contracts = self._rules.contracts
        months = [contracts[leg]["month"] for leg in contracts[spread]["legs"]]
        return contracts[spread]["kind"] == "crush", months, spread

    def on_trade_upheld(self, event):
        if "implied_by" in event:
            self._decided.append(event)

    on_trade_busted = on_trade_adjusted = on_trade_upheld

    def on_spread_fill_busted(self, event):
        self._correct(event)

    on_spread_fill_adjusted = on_spread_fill_busted

    def _correct(self, correction):
        decided, self._decided = self._decided, []
        fill = self._fills.pop(tuple(each["trade_id"] for each in decided), None)
        require(fill, "implied_corrections", "not one whole match:", decided)
        kinds = {each["type"].removeprefix("trade_") for each in decided}
        require(kinds == {"busted"} or "busted" not in kinds, "implied_corrections", "only part is busted")
        due = next((f"spread_fill_{kind}" for kind in ("busted", "adjusted") if kind in kinds), None)
        require((correction and correction["type"]) == due, "implied_corrections", "expected", due)
        if correction:
            same = ("instrument", "member", "id", "side", "quantity", "trade_ids")
            require(all(correction[field] == fill[field] for field in same), "implied_corrections", fill)
            require(correction["original_price"] == fill["price"], "implied_corrections", fill)
        if "adjusted" in kinds:
            now = {(each["instrument"], each.get("price", each["original_price"])) for each in decided}
            legs = [leg | {"price": dict(now)[leg["instrument"]]} for leg in fill["legs"]]
            require(len(now) == len(legs) and correction["legs"] == legs, "implied_corrections", legs)
            self._check_adds_up(correction, [exact(leg["price"]) for leg in legs])

    def after_command(self, at):
        require(not self._books.leg_trades, "implied_fills", "a match has no fill")
        require(not self._decided, "implied_corrections", "the fill did not follow")
        crossing = dict(self._crossing(at))
        # A calendar spread may stay so after the limit is out of the way, until its books are next reviewed.
        self._excused = {where for where in self._excused if "-" in where[0]}
        self._excused = {
            where for where, is_free in crossing.items() if where in self._excused or not is_free
        }
        require(
            crossing.keys() <= self._excused, "never_crossed", "implied:", crossing.keys() - self._excused
        )

    def _crossing(self, at):
        """Each spread's side that crosses its legs, and whether no daily limit stands in the way."""
        for name in self._spreads():
            for side in SIGNS:
                parts = self._parts(name, side)
                best, _ = self._best(name, side)
                price = None if best is None else self._price(parts, parts[0])
                if price is not None and SIGNS[side] * (best - price) >= 0:
                    # A crush is looked at after each command, and so from its own book alone.
                    views = parts[:1] if self._rules.contracts[name]["kind"] == "crush" else parts
                    yield (name, side), all(self._price(parts, own, at) is not None for own in views)

    def _spreads(self):
        return [
            name for name, each in self._rules.contracts.items() if "legs" in each and self._trades_now(name)
        ]

    def _trades_now(self, spread):
        return self._rules.spec(spread).implied and all(
            name in self._rules.contracts
            and self._rules.is_open(name)
            and name not in self._closed
            and name not in self._books.paused
            for name in (spread, *self._rules.contracts[spread]["legs"])
        )

    def _parts(self, name, side):
        """For a spread order on that side: its own, and then those that it trades with."""
        spec, (*others, last) = self._rules.spec(name), self._rules.contracts[name]["legs"]
        *counts, last_count = spec.leg_contracts or (1, 1)
        weights = spec.formula.weights if spec.formula else [1]
        return [
            Part(name, side, 1, Fraction(-1)),
            *(Part(leg, OTHER[side], *rest) for leg, *rest in zip(others, counts, weights, strict=True)),
            Part(last, side, last_count, Fraction(-1)),
        ]

    def _best(self, name, side):
        """The price, and the size that is shown there."""
        orders = self._books.resting(name, side)
        best = max((order.price for order in orders), key=lambda price: SIGNS[side] * price, default=None)
        return best, sum(order.shown for order in orders if order.price == best)

    def _price(self, parts, own, at=None):
        """What the other parts imply for `own` to trade at. With a time, only within the daily limits."""
        prices = {}
        for part in (part for part in parts if part is not own):
            prices[part], shown = self._best(part.instrument, part.side)
            other, _ = self._best(part.instrument, OTHER[part.side])
            # A crossed book has its auction still to come.
            if shown < part.contracts or (
                other is not None and SIGNS[part.side] * (prices[part] - other) >= 0
            ):
                return None
        tick, sign = self._rules.spec(own.instrument).tick, -SIGNS[own.side]
        exactly = Fraction(sum(part.weight * price for part, price in prices.items())) / -own.weight
        prices[own] = sign * floor(sign * exactly / tick) * tick
        is_allowed = not at or all(self._rules.allows(p.instrument, price, at) for p, price in prices.items())
        return prices[own] if is_allowed else None
