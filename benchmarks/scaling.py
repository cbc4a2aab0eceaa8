"""The same work on an exchange with ten times the resting orders, the queue, or the history."""

import gc
import tracemalloc
from collections.abc import Callable, Sequence
from datetime import date, time
from itertools import count, takewhile
from random import Random
from statistics import median
from time import perf_counter

import uvloop
from msgspec.structs import replace

from benchmarks.flows import with_limits
from benchmarks.generated import INSTRUMENT, MEMBER, START, generate
from benchmarks.limitup import decide, none_refused, open_exchange
from benchmarks.report import Target, table
from domain.matching.commands import CancelOrder, PlaceOrder
from domain.matching.order import Side, TimeInForce
from domain.messages import Command
from domain.prices import ONE, Price, text_of
from domain.venue.commands import Clock
from infrastructure.postgres.database import Database
from services.engine.feeding import feed, opening
from services.engine.sequencer import open_sequencer

SIZE = 10_000  # commands in a probe and in a day, and the orders of the smaller book
DAYS = 3
BOUND = 1.5
TICK = ONE // 4
SENDER = "benchmark"

Pair = tuple[float, float]  # at the smaller size, and at ten times that


def measure_scaling(dsn: str, rounds: int, size: int = SIZE) -> list[Target]:
    flow = [replace(command, at=START) for command in with_limits(generate(size))]
    setup = list(takewhile(lambda command: not isinstance(command, PlaceOrder), flow))
    probe = flow[len(setup) :]
    days = _days(probe, 10 * DAYS + rounds)
    per_command, restart = _after_history(setup, days, dsn, rounds)
    figures = {
        f"Resting orders, {size:,}: µs a command": _in_memory(
            [(setup + _resting(orders), probe) for orders in (size, 10 * size)], rounds
        ),
        f"Orders at one price, {size:,}: µs a command": _in_memory(
            [_one_price(setup, orders, size) for orders in (size, 10 * size)], rounds
        ),
        f"Days ended, {DAYS}: µs a durable command": per_command,
        f"Days ended, {DAYS}: ms to restart": restart,
        f"Days ended, {DAYS}: kB of memory": _memory(setup, days),
    }
    rows = ([name, f"{small:,.1f}", f"{large:,.1f}"] for name, (small, large) in figures.items())
    print(table(["Measure", "At that size", "At ten times"], *rows), flush=True)
    names = ["resting orders", "queue", "history", "history, restart", "history, memory"]
    return [
        Target(f"Ten times the {name}", large / small, BOUND, is_ceiling=True)
        for name, (small, large) in zip(names, figures.values(), strict=True)
    ]


def _order(name: str, side: Side, price: Price, time_in_force: TimeInForce = "day") -> Command:
    terms = {"instrument": INSTRUMENT, "side": side, "quantity": 1, "price": text_of(price)}
    return PlaceOrder(at=START, sender=SENDER, member=MEMBER, id=name, time_in_force=time_in_force, **terms)


def _resting(orders: int) -> list[Command]:
    """Fifty to a price, on both sides, and too far from the middle to trade."""
    return [
        _order(f"deep{number}", "buy", 900 * ONE - number // 100 * TICK)
        if number % 2
        else _order(f"deep{number}", "sell", 1100 * ONE + number // 100 * TICK)
        for number in range(orders)
    ]


def _one_price(setup: list[Command], orders: int, size: int) -> tuple[list[Command], list[Command]]:
    """In the probe, two orders join the queue, one is cancelled from within it, and its first one trades."""
    random, price, names = Random(1), 1000 * ONE, (f"queued{number}" for number in count())
    queue = [next(names) for _ in range(orders)]
    before = setup + [_order(name, "sell", price) for name in queue]
    probe: list[Command] = []
    while len(probe) < size:
        queue += [next(names), next(names)]
        probe += [_order(name, "sell", price) for name in queue[-2:]]
        probe.append(
            CancelOrder(at=START, sender=SENDER, member=MEMBER, id=queue.pop(random.randrange(orders)))
        )
        probe.append(_order(f"takes {queue.pop(0)}", "buy", price, "ioc"))
    return before, probe


def _in_memory(cases: list[tuple[list[Command], list[Command]]], rounds: int) -> Pair:
    def micros(before: list[Command], probe: list[Command]) -> float:
        exchange = open_exchange(START)
        none_refused(decide(exchange, before))
        gc.collect()
        start = perf_counter()
        messages = decide(exchange, probe)
        seconds = perf_counter() - start
        none_refused(messages)
        return seconds / len(probe) * 1e6

    return _medians([[micros(*case) for case in cases] for _ in range(rounds)])


def _days(orders: list[Command], how_many: int) -> list[list[Command]]:
    """The same orders on each business day, and the day's end."""
    venue = open_exchange(START).market.venue
    day: date = venue.trade_date
    days = []
    for _ in range(how_many):
        at, end = venue.calendar.moment_of(day, time(10)), venue.calendar.end_of(day)
        days.append([*(replace(order, at=at) for order in orders), Clock(at=end, sender=SENDER)])
        day = venue.calendar.business_day_after(day)
    return days


def _after_history(
    setup: list[Command], days: list[list[Command]], dsn: str, rounds: int
) -> tuple[Pair, Pair]:
    """Each round restarts each log, and adds a day to it."""

    async def run(ended: int, commands: list[Command]) -> tuple[float, float]:
        start = perf_counter()
        async with open_sequencer(Database(dsn, f"days{ended}")) as sequencer:
            started = perf_counter()
            async for _, messages in feed(sequencer, opening(sequencer, None, START) + commands):
                none_refused(messages)
            return (perf_counter() - started) / len(commands) * 1e6, (started - start) * 1000

    histories = (DAYS, 10 * DAYS)
    for ended in histories:
        uvloop.run(run(ended, setup + [command for day in days[:ended] for command in day]))
    runs = [[uvloop.run(run(ended, days[ended + more])) for ended in histories] for more in range(rounds)]
    return _medians(runs, lambda run: run[0]), _medians(runs, lambda run: run[1])


def _memory(setup: list[Command], days: list[list[Command]]) -> Pair:
    """What one running exchange still holds when so many days have ended."""
    open_exchange(START)  # reading the rulebook file is no part of it
    tracemalloc.start()
    exchange, held = open_exchange(START), []
    decide(exchange, setup)
    for ended, day in enumerate(days[: 10 * DAYS], 1):
        decide(exchange, day)
        if ended in (DAYS, 10 * DAYS):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0] / 1000)
    tracemalloc.stop()
    return held[0], held[1]


def _medians(rounds: Sequence[Sequence], figure: Callable = float) -> Pair:
    small, large = (median(map(figure, runs)) for runs in zip(*rounds, strict=True))
    return small, large
