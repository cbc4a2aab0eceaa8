"""Deals one member's order flow out to many, and plants abuse and honest look-alikes in it. All is by a seed.

Each party draws its own sizes, timings and ways, from ranges far wider than any one case's.
"""

import heapq
import json
from collections.abc import Iterator, Sequence
from itertools import accumulate, count
from math import exp, log
from random import Random
from typing import NamedTuple

from msgspec.structs import replace

from domain.exchange import Exchange
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder
from domain.matching.order import OTHER_SIDE, Side
from domain.messages import Command, Event
from domain.prices import Price, text_of
from domain.rulebook.instruments import product_in
from domain.times import SECOND, Timestamp, nanos_of, timestamp_at
from domain.venue.commands import RegisterMember
from infrastructure.input.commands import read_command
from infrastructure.rulebooks.loader import DEFAULT, load_rulebook
from services.engine.feeding import new_exchange

MEMBERS = 20
SIDES: tuple[Side, Side] = ("buy", "sell")
SIGN = {"buy": 1, "sell": -1}
WAYS = ("cancel", "amend away", "amend down", "flip")

Script = Iterator[float]  # it acts, and yields the seconds until it next does


class Planted(NamedTuple):
    commands: list[Command]  # the first opens the exchange
    events: list[Event]
    guilty: dict[tuple[str, str], str]  # how each acted, by pattern and member
    honest: dict[str, str]  # each look-alike's member, and how it acted


class Habits(NamedTuple):
    member: str
    partner: str  # enters the large orders; it is another member if their owner is at two
    small: int
    large: int
    layers: int
    wait: float  # seconds until the fill
    delay: float  # and from the fill to the withdrawal
    way: str


class Planter:
    """It decides each command as it sends it, so that the scripts see the book."""

    def __init__(self, flow: Sequence[Command], seed: int) -> None:
        self.random = Random(seed)
        self.planted = Planted([], [], {}, {})
        self.members = [f"{self.random.choice('BFKMRT')}{n}" for n in self.random.sample(range(999), MEMBERS)]
        self._unused = self.random.sample(self.members, MEMBERS)
        self._orders = [each for each in flow if isinstance(each, PlaceOrder | AmendOrder | CancelOrder)]
        self.now = nanos_of(self._orders[0].at)
        self.ends = nanos_of(flow[-1].at)
        self._exchange = Exchange()
        self._decide(new_exchange(load_rulebook(DEFAULT), flow[0].at))
        self.market = self._exchange.market
        self._scripts: list[tuple[int, int, Script]] = []
        self._numbers = count()
        for command in flow[: flow.index(self._orders[0])]:
            if not isinstance(command, RegisterMember):
                self._decide(command)
        for member in self.members:
            self.send("register_member", member=member)
        (self.book,) = self.market.books.values()
        self.tick = self.market.product_of(self.book).spec.tick

    def run(self) -> Planted:
        dealt: dict[str, str] = {}
        for command in self._orders:
            self._run_scripts(nanos_of(command.at))
            member = dealt.setdefault(command.id, self.random.choice(self.members))
            self._decide(replace(command, member=member))
        self._run_scripts(2**63)
        self.now = nanos_of(self.market.venue.calendar.end_of(self.market.venue.trade_date)) + 60 * SECOND
        self.send("clock")
        return self.planted

    def start(self, script: Script, at: int) -> None:
        heapq.heappush(self._scripts, (at, next(self._numbers), script))

    def newcomer(self) -> str:
        """A member with no part yet, besides its share of the flow."""
        return self._unused.pop()

    def between(self, low: float, high: float) -> float:
        """Evenly over the orders of magnitude."""
        return exp(self.random.uniform(log(low), log(high)))

    def about(self, size: float) -> int:
        return max(1, round(size * self.random.uniform(0.7, 1.3)))

    def busy_moments(self, how_many: int) -> list[int]:
        """Those of the flow's own commands, so most fall where it is busiest."""
        later = self._orders[len(self._orders) * 2 // 5 :]
        return sorted(nanos_of(each.at) for each in self.random.sample(later, how_many))

    def send(self, kind: str, **fields: object) -> None:
        self._decide(read_command(json.dumps({"type": kind} | fields), timestamp_at(self.now), "planter"))

    def place(self, member: str, side: Side, quantity: int, price: Price, **more: object) -> str:
        name = f"p{next(self._numbers)}"
        terms = {
            "instrument": self.book.instrument,
            "side": side,
            "quantity": quantity,
            "price": text_of(price),
        }
        self.send("place_order", member=member, id=name, **terms | more)
        return name

    def list_month(self, letter: str) -> tuple[str, Price]:
        """A quiet contract, and its previous settlement."""
        year = (self.market.venue.trade_date.year + 2) % 100
        name, price = f"{product_in(self.book.instrument)}{letter}{year:02}", 4000
        self.send("list_contract", instrument=name, settlement=text_of(price * self.tick))
        return name, price * self.tick

    def _run_scripts(self, until: int) -> None:
        while self._scripts and self._scripts[0][0] <= until:
            at, _, script = heapq.heappop(self._scripts)
            self.now = max(at, nanos_of(self.market.now))
            if (seconds := next(script, None)) is not None:
                self.start(script, self.now + int(seconds * SECOND))

    def _decide(self, command: Command) -> None:
        self.planted.events.extend(each for each in self._exchange.handle(command) if isinstance(each, Event))
        self.planted.commands.append(command)


def in_bursts(flow: Sequence[Command], minutes: float, seed: int) -> list[Command]:
    """Spreads an even flow over so long. As in a real one, most commands come within milliseconds."""
    random, begins = Random(seed), nanos_of(flow[0].at)
    gaps = [random.expovariate(1) * (1000 if random.random() < 0.2 else 1) for _ in flow]
    scale = minutes * 60 * SECOND / sum(gaps)
    return [
        replace(each, at=timestamp_at(begins + int(t * scale)))
        for each, t in zip(flow, accumulate(gaps), strict=True)
    ]


def plant(flow: Sequence[Command], seed: int) -> Planted:
    """The flow is in one instrument, and ends at least four hours before its trade date does."""
    planter = Planter(flow, seed)
    random = planter.random
    for kind in ("spoofing", "spoofing", "spoofing", "same side", "no fill", "both sides", "quick maker"):
        habits = _habits(planter, may_flip=kind == "spoofing")
        moments = planter.busy_moments(random.randint(4, 10))
        planter.start(_episodes(planter, kind, habits, moments), moments[0])
        way = f"{kind}, {len(moments)} times: {habits[2:]}"
        for member in {habits.member, habits.partner}:
            if kind == "spoofing":
                planter.planted.guilty[kind, member] = way
            else:
                planter.planted.honest[member] = way
    after = planter.ends + 600 * SECOND
    for script in (_money_pass, _quiet_maker, _marking, _honest_close):
        planter.start(script(planter), after)
    return planter.run()


def _habits(planter: Planter, *, may_flip: bool) -> Habits:
    random, member = planter.random, planter.newcomer()
    partner = planter.newcomer() if may_flip and random.random() < 0.25 else member
    if partner != member:
        for name in (member, partner):
            planter.send("set_account_owner", member=name, owner=f"Owner of {member}")
    small = round(planter.between(1, 40))
    large, layers = round(max(70, small * planter.between(8, 100))), random.choice((1, 1, 2, 3, 5))
    way = random.choice(WAYS if may_flip and partner == member else WAYS[:3])
    return Habits(
        member, partner, small, large, layers, planter.between(0.02, 8), planter.between(0.005, 4), way
    )


def _episodes(planter: Planter, kind: str, habits: Habits, moments: list[int]) -> Script:
    random, book = planter.random, planter.book
    for moment in moments:
        yield max(0.3, (moment - planter.now) / SECOND)
        while not (book.bids.best and book.asks.best) and planter.now < planter.ends:
            yield 1
        side = random.choice(SIDES)
        if habits.way == "flip":
            yield from _flip(planter, habits, side)
            continue
        touch = book.sides[side].best_price or book.day.last or 0
        small = (
            None
            if kind == "no fill"
            else planter.place(habits.member, side, planter.about(habits.small), touch)
        )
        large_sides = {"same side": [side], "both sides": list(SIDES), "quick maker": list(SIDES)}
        large = [
            order
            for each in large_sides.get(kind, [OTHER_SIDE[side]])
            for order in _layers(planter, habits, each)
        ]
        yield habits.wait * random.uniform(0.3, 1)
        if small:
            _trade_with(planter, habits.member, small)
        yield random.uniform(30, 200) if kind == "both sides" else habits.delay * random.uniform(0.3, 1)
        for name in large:
            _withdraw(planter, habits, name)
            yield habits.delay * random.uniform(0, 0.2)


def _layers(planter: Planter, habits: Habits, side: Side, **more: object) -> list[str]:
    best = planter.book.sides[side].best_price or planter.book.day.last or 0
    first, layers = (
        planter.random.randint(1, 4),
        planter.random.randint(-(-habits.layers // 2), habits.layers),
    )
    prices = (best - SIGN[side] * (first + n) * planter.tick for n in range(layers))
    return [
        planter.place(habits.partner, side, planter.about(habits.large / layers), p, **more) for p in prices
    ]


def _trade_with(planter: Planter, member: str, name: str) -> None:
    """Someone takes it, and all that is ahead of it."""
    for order in planter.book.find(member, name):
        ahead = sum(level.size for level in planter.book.sides[order.side].levels_within(order.price))
        taker = planter.random.choice([each for each in planter.members if each != member])
        planter.place(taker, OTHER_SIDE[order.side], ahead, order.price or 0, time_in_force="ioc")


def _withdraw(planter: Planter, habits: Habits, name: str) -> None:
    for order in planter.book.find(habits.partner, name):
        own = {"member": habits.partner, "id": name}
        if habits.way == "amend away":
            away = SIGN[order.side] * planter.random.randint(5, 40) * planter.tick
            planter.send("amend_order", **own, price=text_of((order.price or 0) - away))
        elif habits.way == "amend down":
            planter.send("amend_order", **own, quantity=order.filled + 1)
        else:
            planter.send("cancel_order", **own)


def _flip(planter: Planter, habits: Habits, side: Side) -> Script:
    """Others join its large order at the best price. It then takes them, which cancels that order."""
    price = planter.book.opposite[side].best_price or planter.book.day.last or 0
    large = planter.place(
        habits.member, OTHER_SIDE[side], planter.about(habits.large), price, self_match_id="flip"
    )
    yield habits.wait * planter.random.uniform(0.1, 0.5)
    follower = planter.random.choice([each for each in planter.members if each != habits.member])
    if planter.book.find(habits.member, large):
        planter.place(follower, OTHER_SIDE[side], planter.about(habits.small), price)
        ahead = sum(level.size for level in planter.book.opposite[side].levels_within(price))
        planter.place(habits.member, side, ahead, price, self_match_id="flip", time_in_force="ioc")


def _deal(planter: Planter, name: str, buyer: str, seller: str, quantity: int, price: Price) -> Script:
    """Either may be first."""
    orders: list[tuple[str, Side]] = [(buyer, "buy"), (seller, "sell")]
    for member, side in planter.random.sample(orders, 2):
        planter.place(member, side, quantity, price, instrument=name)
        yield planter.between(0.05, 1.5)


def _money_pass(planter: Planter) -> Script:
    random, (name, price) = planter.random, planter.list_month("H")
    gainer, loser, size, ticks = (
        planter.newcomer(),
        planter.newcomer(),
        planter.between(2, 300),
        planter.between(4, 60),
    )
    trips = random.randint(2, 6)
    for member in (gainer, loser):
        planter.planted.guilty["money_pass", member] = f"{trips} times, {size:.0f} lots, {ticks:.0f} ticks"
    for _ in range(trips):
        quantity, gap = planter.about(size), planter.about(ticks) * planter.tick
        low = price - random.randint(0, 30) * planter.tick
        for buyer, seller, at in random.sample([(gainer, loser, low), (loser, gainer, low + gap)], 2):
            yield from _deal(planter, name, buyer, seller, quantity, at)
            yield planter.between(1, 300)
        if random.random() < 0.5:
            others = [each for each in planter.members if each not in (gainer, loser)]
            buyer, seller = random.sample(others, 2)
            yield from _deal(planter, name, buyer, seller, planter.about(size), price)


def _quiet_maker(planter: Planter) -> Script:
    """One customer pays a wide spread, again and again, and ends flat."""
    (name, price), maker, taker = planter.list_month("M"), planter.newcomer(), planter.newcomer()
    planter.planted.honest[maker] = "a wide market in a quiet contract"
    half = planter.random.randint(1, 10) * planter.tick
    for side in SIDES:
        planter.place(maker, side, 500, price - SIGN[side] * half, instrument=name)
    for _ in range(planter.random.randint(1, 5)):
        quantity = planter.random.randint(1, 50)
        for side in SIDES:
            yield planter.between(1, 300)
            planter.place(taker, side, quantity, price + SIGN[side] * half, instrument=name)


def _marking(planter: Planter) -> Script:
    member, side = planter.newcomer(), planter.random.choice(SIDES)
    planter.planted.guilty["marking_the_close", member] = side
    yield from _close(planter, "U", member, side, side, round(planter.between(2, 10)))


def _honest_close(planter: Planter) -> Script:
    """A large holder gets out at the close, against its position; or adds to it, and moves nothing."""
    member, side = planter.newcomer(), planter.random.choice(SIDES)
    gets_out = planter.random.random() < 0.5
    planter.planted.honest[member] = "gets out at the close" if gets_out else "adds at the close"
    yield from _close(planter, "Z", member, side, OTHER_SIDE[side] if gets_out else side, 5 * gets_out)


def _close(planter: Planter, letter: str, member: str, held: Side, side: Side, step: int) -> Script:
    """It holds a position, and trades in the window at prices so many ticks apart."""
    random, (name, price) = planter.random, planter.list_month(letter)
    first, second, third = random.sample([each for each in planter.members if each != member], 3)
    lots, trades = planter.between(1, 50), random.randint(1, 8)
    for whose, other in ((member, first), (third, first)):
        buyer, seller = (whose, other) if held == "buy" else (other, whose)
        yield from _deal(
            planter, name, buyer, seller, planter.about(lots * trades * planter.between(3, 50)), price
        )
    ends: Timestamp = planter.market.venue.calendar.end_of(planter.market.venue.trade_date)
    yield (nanos_of(ends) - planter.now) / SECOND - random.uniform(30, 58)
    buyer, seller = (member, second) if side == "buy" else (second, member)
    for number in range(1, trades + 1):
        yield from _deal(
            planter,
            name,
            buyer,
            seller,
            planter.about(lots),
            price + SIGN[side] * number * step * planter.tick,
        )
