"""Everything that is measured on one flow: rates side by side, and the latency of FIX."""

import gc
from collections.abc import Sequence
from operator import truediv
from statistics import median

from benchmarks.limitup import decide, fills_of, open_exchange
from benchmarks.network import idle_latency, loaded_latency, percentile
from benchmarks.race import (
    DURABLE,
    FIX,
    HTTP,
    IN_MEMORY,
    LIBRARY,
    PLAIN,
    REBUILD,
    REBUILD_STORED,
    gateways,
    limitup_contenders,
    race,
    rivals,
)
from benchmarks.report import Target, table
from benchmarks.steps import Unsupported
from domain.messages import Command
from domain.venue.events import CommandRejected
from infrastructure.postgres.database import Database

# A contender must be this many times as fast as another, in the median round: the machine's speed drifts.
RATIOS = [
    ("In memory, to pyorderbook", IN_MEMORY, LIBRARY, 1),
    ("Durable, to the plain way", DURABLE, PLAIN, 50),
    ("Durable, to in memory", DURABLE, IN_MEMORY, 0.5),
    ("FIX, to the plain way", FIX, PLAIN, 10),
    ("HTTP, to the plain way", HTTP, PLAIN, 10),
    ("Rebuilding, to deciding", REBUILD, IN_MEMORY, 2),
]
RUNNING_ORDER = [LIBRARY, IN_MEMORY, REBUILD, DURABLE, REBUILD_STORED, PLAIN, FIX, HTTP]  # rivals close by
IDLE_MARGIN = 1  # milliseconds above a bare commit


def measure_flow(commands: Sequence[Command], dsn: str, rounds: int, plain_commands: int) -> list[Target]:
    messages = decide(open_exchange(commands[0].at), commands)
    fills = fills_of(messages)
    refused = sum(isinstance(message, CommandRejected) for message in messages)
    print(
        f"{len(commands):,} commands ({refused:,} refused), {len(messages):,} events, {len(fills):,} trades"
    )
    del messages
    contenders = limitup_contenders(commands, fills, dsn)
    try:
        contenders |= gateways(commands, fills, dsn)
    except Unsupported as reason:
        print(f"FIX and HTTP sit out: {reason}")
    try:
        contenders |= rivals(commands, fills, dsn, plain_commands)
    except Unsupported as reason:
        print(f"The other books sit out: {reason}")
    contenders = {name: contenders[name] for name in RUNNING_ORDER if name in contenders}
    print(flush=True)
    gc.collect()
    gc.freeze()  # as `limitup run` does once it has read its file
    rates = {name: [each.rate for each in outcomes] for name, outcomes in race(contenders, rounds).items()}
    rows = ([name, *(f"{of(each):,.0f}" for of in (median, min, max))] for name, each in rates.items())
    print(table(["Commands a second", "Median", "Slowest", "Fastest"], *rows), flush=True)
    targets = [
        Target(measure, median(map(truediv, rates[name], rates[base])), bound)
        for measure, name, base, bound in RATIOS
        if name in rates and base in rates
    ]
    return [*targets, _latency(commands, dsn, median(rates[FIX]) / 2)] if FIX in rates else targets


def _latency(commands: Sequence[Command], dsn: str, half_load: float) -> Target:
    idle = idle_latency(commands, Database(dsn, "idle"))
    samples = {
        "Bare one-row commit": idle.commits,
        "FIX, idle": idle.orders,
        f"FIX, {half_load:,.0f} a second": loaded_latency(commands, Database(dsn, "loaded"), half_load),
    }
    rows = (
        [name, f"{len(seconds):,}", *(f"{percentile(seconds, share) * 1000:.2f}" for share in (50, 99, 99.9))]
        for name, seconds in samples.items()
    )
    print(table(["Milliseconds", "Samples", "Median", "p99", "p99.9"], *rows), flush=True)
    above = (median(idle.orders) - median(idle.commits)) * 1000
    return Target("Idle FIX, above a bare commit", above, IDLE_MARGIN, is_ceiling=True, unit=" ms")
