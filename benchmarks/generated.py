"""A seeded order flow, in about the real one's mix of orders, amendments and cancels."""

import json
from random import Random

from benchmarks.limitup import open_exchange
from domain.matching.events import Trade
from domain.messages import Command
from domain.times import read_timestamp, shifted
from infrastructure.input.commands import read_command

START = read_timestamp("2007-06-12T10:00:00-05:00")
INSTRUMENT, MEMBER = "XXZ07", "M"
NANOS_APART = 1_000_000
KINDS = {"limit": 59, "ioc": 5, "amend": 18, "cancel": 18}


def generate(count: int, seed: int = 1) -> list[Command]:
    flow = _Flow(Random(seed))
    flow.send("define_product", product="XX", terms={"tick": "0.25", "allocation": "time"})
    flow.send("list_contract", instrument=INSTRUMENT)
    flow.send("register_member", member=MEMBER)
    while len(flow.commands) < count:
        flow.step()
    return flow.commands


class _Flow:
    """Runs each command as it makes it, so that it only amends and cancels orders that are still live."""

    def __init__(self, random: Random) -> None:
        self.commands: list[Command] = []
        self._random = random
        self._exchange = open_exchange(START)
        self._middle = 4000  # in ticks
        self._live: dict[str, tuple[str, int, int]] = {}  # side, price and total
        self._filled: dict[str, int] = {}
        self._names: list[str] = []  # the live ones, and some that no longer are

    def step(self) -> None:
        random = self._random
        if random.random() < 0.01:
            self._middle += random.choice((-1, 1))
        (kind,) = random.choices(list(KINDS), list(KINDS.values()))
        if kind in ("limit", "ioc") or not self._live:
            self._place(immediate=kind == "ioc")
        elif kind == "amend":
            self._amend(self._pick())
        else:
            name = self._pick()
            del self._live[name]
            self.send("cancel_order", member=MEMBER, id=name)

    def send(self, kind: str, **fields: object) -> None:
        at = shifted(START, len(self.commands) * NANOS_APART)
        self.commands.append(read_command(json.dumps({"type": kind} | fields), at, "benchmark"))
        for event in self._exchange.handle(self.commands[-1]):
            if isinstance(event, Trade):
                for name in self._live.keys() & {event.buy_id, event.sell_id}:
                    self._filled[name] += event.quantity
                    if self._filled[name] == self._live[name][2]:
                        del self._live[name]

    def _place(self, *, immediate: bool) -> None:
        name, side = str(len(self.commands)), self._random.choice(("buy", "sell"))
        price, quantity = self._price(side, immediate=immediate), self._quantity()
        if not immediate:
            self._live[name], self._filled[name] = (side, price, quantity), 0
            self._names.append(name)
        order = {"member": MEMBER, "id": name, "instrument": INSTRUMENT, "side": side, "quantity": quantity}
        self.send("place_order", **order, price=f"{price}/4", time_in_force="ioc" if immediate else "day")

    def _amend(self, name: str) -> None:
        side, price, quantity = self._live[name]
        if self._random.random() < 0.7:
            price = self._price(side)
        else:
            quantity = self._quantity()
        if quantity > self._filled[name]:
            self._live[name] = side, price, quantity
        else:
            del self._live[name]
        self.send("amend_order", member=MEMBER, id=name, price=f"{price}/4", quantity=quantity)

    def _pick(self) -> str:
        """Most often a recent order."""
        while True:
            place = -1 - int(self._random.expovariate(1 / 50)) % len(self._names)
            if self._names[place] in self._live:
                return self._names[place]
            del self._names[place]

    def _price(self, side: str, *, immediate: bool = False) -> int:
        behind = -2 if immediate else 1 + int(self._random.expovariate(1 / 8))
        return self._middle - behind if side == "buy" else self._middle + behind

    def _quantity(self) -> int:
        return 1 + int(self._random.expovariate(1 / 4))
