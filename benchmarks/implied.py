"""What implied orders cost, on a curve of ten months with every calendar spread listed."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from random import Random

from benchmarks.day import OPEN
from benchmarks.limitup import decide, in_turn, open_exchange, read_fields, seconds_to_decide
from benchmarks.live.log import Fields, command, order
from benchmarks.report import Target, table
from domain.implied.events import SpreadFilled
from domain.market import Market
from domain.matching.events import Trade
from domain.messages import Command

COMMANDS = 30_000
LEAST_RATE = 0.5
LEAST_IMPLIED = 0.25  # of the matches: with fewer, the rate would say little

MONTHS = {f"XX{code}08": 4000 + 10 * place for place, code in enumerate("FGHJKMNQUV")}
SPREADS = {f"{near}-{far}": MONTHS[near] - MONTHS[far] for near, far in combinations(MONTHS, 2)}
# Traders quote the first two months and their spreads closely. The others have little of their own.
_TIGHT = {name for name in MONTHS | SPREADS if name[:5] in list(MONTHS)[:2]}
_MEMBERS = [f"M{number}" for number in range(20)]
_RESTING = 1000  # orders, at which cancels come to balance new ones


def measure_implied(rounds: int, commands: int = COMMANDS) -> list[Target]:
    flows = {name: _flow(commands, is_implied=name == "On") for name in ("Off", "On")}
    matches = {name: _matches(flow) for name, flow in flows.items()}
    seconds = in_turn({name: partial(seconds_to_decide, flow) for name, flow in flows.items()}, rounds)
    rows = (
        [
            name,
            f"{matches[name].total():,}",
            f"{matches[name]['implied']:,}",
            f"{len(flows[name]) / its:,.0f}",
            f"{seconds['Off'] / its:.2f}x",
        ]
        for name, its in seconds.items()
    )
    print(f"{commands:,} commands over {len(MONTHS)} months and {len(SPREADS)} spreads, by CPU time\n")
    print(table(["Implied orders", "Matches", "Implied", "Commands a second", "To off"], *rows), flush=True)
    share = matches["On"]["implied"] / matches["On"].total()
    return [
        Target(
            "Matching a curve with implied orders, to without", seconds["Off"] / seconds["On"], LEAST_RATE
        ),
        Target("Its implied matches, to all", share, LEAST_IMPLIED),
    ]


def _matches(flow: list[Command]) -> Counter[str]:
    return Counter(
        "real" if isinstance(event, Trade) else "implied"
        for event in decide(open_exchange(OPEN), flow)
        if isinstance(event, SpreadFilled) or (isinstance(event, Trade) and not event.implied_by)
    )


def _flow(commands: int, *, is_implied: bool) -> list[Command]:
    """It is decided as it is written, since which orders are left to cancel depends on what has traded."""
    exchange, flow = open_exchange(OPEN), []
    for fields in _written(exchange.market, commands, is_implied):
        flow += read_fields([fields], OPEN)
        exchange.handle(flow[-1])
    return flow


def _written(market: Market, commands: int, is_implied: bool) -> Iterator[Fields]:
    """One command in ten takes. Half of all orders are in the months, and most of those in near ones."""
    terms = {"tick": "1", "allocation": "time", "implied": is_implied}
    yield command("define_product", product="XX", terms=terms)
    yield from (command("register_member", member=member) for member in _MEMBERS)
    yield from (command("list_contract", instrument=name, settlement=str(at)) for name, at in MONTHS.items())
    yield from (command("list_contract", instrument=name) for name in SPREADS)
    random, worth = Random(1), MONTHS | SPREADS
    activity = [1 / place for place in range(1, len(MONTHS) + 1)]
    activity += [sum(activity) / len(SPREADS)] * len(SPREADS)
    resting: list[tuple[str, str, str]] = []
    for number in range(commands):
        roll = random.random()
        if (
            roll < 0.45 * len(resting) / _RESTING
            and roll < 0.9
            and (live := _take_live(market, resting, random))
        ):
            yield command("cancel_order", member=live[0], id=live[1])
            continue
        (name,), member = random.choices(list(worth), activity), random.choice(_MEMBERS)
        side, sign = random.choice([("buy", 1), ("sell", -1)])
        if roll < 0.9:
            price = worth[name] - sign * (random.choice([0, 0, 1, 1, 2, 3, 4]) + 2 * (name not in _TIGHT))
            resting.append((member, str(number), name))
            yield order(member, str(number), name, side, random.choice([1, 2, 5, 10, 20]), price - (sign > 0))
        else:
            lasts = random.choice(["ioc"] * 19 + ["fok"])
            size, price = random.choice([1, 1, 2, 3, 5, 10]), worth[name] + 3 * sign - (sign > 0)
            yield order(member, str(number), name, side, size, price, time_in_force=lasts)


def _take_live(
    market: Market, resting: list[tuple[str, str, str]], random: Random
) -> tuple[str, str, str] | None:
    while resting:
        member, order_id, name = found = resting.pop(random.randrange(len(resting)))
        if market.books[name].find(member, order_id):
            return found
    return None
