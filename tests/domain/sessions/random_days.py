"""Seeded commands over several days, aimed near the limits so that the rules have something to stop."""

from datetime import datetime, timedelta
from decimal import Decimal
from random import Random

# Each instrument's first settlement, the step between prices tried, and how many steps they stray.
CBOT = {
    "ZCK08": ("550", "0.25", 130),
    "ZCN08": ("560", "0.25", 130),
    "XCN08": ("560", "0.125", 260),
    "OZCN08 C560": ("60", "0.125", 260),
    "YMM08": ("12000", "1", 1400),
    "ZCK08-ZCN08": ("-10", "0.25", 40),
}
PBOT = {"EU9M07": ("1.33", "0.0001", 8), "EU9U07": ("1.34", "0.0001", 8)}
MARKETS = {
    "cbot": ("2008-03-26 09:40", CBOT, ["06:00", "08:30", "09:30", "09:45", "13:14:30", "18:00", "18:30"]),
    "pbot": ("2007-03-28 09:40", PBOT, ["07:00", "07:20", "10:00", "15:15", "18:00"]),
}
CHANGES = {
    "ZC": [{"tick": "1"}, {"tick": "0.5"}, {"daily_limits": ["10", "15"]}, {"allocation": "pro_rata"}],
    "YM": [{"tick": "5"}, {"auction_window": "5 ms"}],
    "EU9": [{"tick": "0.0002"}, {"daily_limits": ["0.0005"]}, {"dynamic_limit": "0.0004"}],
}


class RandomDays:
    def __init__(self, rulebook, seed):
        self.start, self.instruments, self._bells = MARKETS[rulebook]
        self._random = Random(seed)
        self._now = datetime.fromisoformat(self.start)
        self._products = sorted({name.split()[0].split("-")[0][:-3] for name in self.instruments})
        self._orders = [("A", "none", next(iter(self.instruments)))]
        self._count = 0

    def listings(self):
        for name, (settlement, *_) in self.instruments.items():
            yield {"type": "list_contract", "instrument": name, "settlement": settlement}

    def next_command(self, market):
        """The market is only looked at to aim: at its prices, its halts and its latest trades."""
        self._count += 1
        makers = [self._order, self._quote, self._change, self._staff]
        command = self._random.choices(makers, [58, 10, 14, 18])[0](market)
        return command | {"at": self._later().isoformat(" ", "microseconds")}

    def _later(self):
        random = self._random
        if random.random() < 0.06:
            days = [self._now.date() + timedelta(ahead) for ahead in range(4)]
            bells = [datetime.fromisoformat(f"{day} {bell}") for day in days for bell in self._bells]
            bells = [bell for bell in bells if bell > self._now + timedelta(seconds=1) and bell.weekday() < 5]
            self._now = bells[0] - timedelta(milliseconds=random.choice([0, 2, 5]))
        else:
            self._now += timedelta(milliseconds=random.choice([0, 1, 2, 5, 50]))
        return self._now

    def _price(self, market, name, away=0):
        _, step, reach = self.instruments[name]
        centre = Decimal(market.books[name].day.previous_settlement) / 10**9
        steps = self._random.randint(-reach, reach) // self._random.choice([1, 1, 8])
        return str(centre + (steps + away) * Decimal(step))

    def _order(self, market):
        pick = self._random.choice
        member, name = pick("ABC"), pick(list(self.instruments))
        id = pick([f"o{self._count}"] * 15 + [self._orders[-1][1]])
        self._orders.append((member, id, name))
        order = {"type": "place_order", "member": member, "id": id, "instrument": name}
        order |= {"side": pick(["buy", "sell"]), "quantity": pick([1, 2, 5, 9])}
        for field in pick([["price"]] * 7 + [[], ["stop_price"], ["price", "stop_price"]]):
            order[field] = self._price(market, name)
        order["time_in_force"] = pick(["day", "day", "gtc", "gtc", "gtc", "gtd", "ioc", "fok"])
        if order["time_in_force"] == "gtd":
            order["expires"] = market.venue.trade_date + timedelta(pick([0, 1, 2]))
        extras = [{}, {}, {"display_quantity": 2}, {"capacity": "customer"}, {"self_match_id": "x"}]
        return order | pick(extras)

    def _quote(self, market):
        name = self._random.choice(list(self.instruments))
        bid, ask = sorted((self._price(market, name), self._price(market, name, 2)), key=Decimal)
        quote = {"type": "quote", "member": "MM", "id": f"q{self._count}", "instrument": name}
        return quote | {"bid": bid, "bid_size": 4, "ask": ask, "ask_size": 4}

    def _change(self, market):
        member, id, name = self._random.choice(self._orders[-8:])
        changes = [{"price": self._price(market, name)}, {"quantity": 6}, {"type": "cancel_order"}]
        return {"type": "amend_order", "member": member, "id": id} | self._random.choice(changes)

    def _staff(self, market):
        pick = self._random.choice
        product, name = pick(self._products), pick(list(self.instruments))
        if halted := [symbol for symbol in self._products if market.products[symbol].halted]:
            return {"type": "resume", "product": halted[0], "reason": "x"}
        amended = pick([symbol for symbol in self._products if symbol in CHANGES])
        amendment = {"id": f"a{self._count}", "procedure": "self_certification", "summary": "x"}
        amendment |= {"effective": market.venue.trade_date + timedelta(1)}
        decide = {"type": "decide_error_trade", "trade_id": max(market.registers.last_trade_id - 1, 1)}
        widen = {"type": "set_dynamic_limit", "product": product, "band": "2000", "reason": "x"}
        breaker = {"circuit_breaker": pick([None, True])} if product == "YM" else {}
        return pick(
            [
                *[widen] * 3,
                {"type": "halt", "product": product, "reason": "x"} | breaker,
                {"type": "settle", "instrument": name, "price": self._price(market, name)},
                {"type": "settle", "instrument": name, "unavailable": True, "limit_close": "bid"},
                {"type": "set_circuit_breaker_base", "product": "YM", "price": pick(["6000", "12000"])},
                {"type": "propose_amendment", "changes": {amended: pick(CHANGES[amended])}} | amendment,
                decide | {"reference_price": self._price(market, name)},
                decide | {"outcome": "bust", "reason": "x"},
            ]
        )
