"""Everything that is measured on one flow: rates side by side, and the latency of FIX."""

import gc
from collections.abc import Iterator, Sequence
from statistics import median

from benchmarks import reasons
from benchmarks.limitup import decide, fills_of, open_exchange
from benchmarks.network import idle_latency, loaded_latency, percentile
from benchmarks.outcome import Outcome
from benchmarks.race import (
    DURABLE,
    FIX,
    HTTP,
    IN_MEMORY,
    LIBRARY,
    REBUILD,
    REBUILD_STORED,
    SEAL,
    gateways,
    limitup_contenders,
    race,
    rival,
)
from benchmarks.report import Target, table
from benchmarks.steps import Unsupported
from domain.messages import Command
from domain.venue.events import CommandRejected
from infrastructure.postgres.database import Database

# A contender must be this many times as fast as another, in the median round: the machine's speed drifts.
# The last two items word a miss, from the rounds of those contenders.
RATIOS = [
    ("In memory, to pyorderbook", IN_MEMORY, LIBRARY, 2, reasons.in_memory, [REBUILD]),
    ("Durable, to pyorderbook in memory", DURABLE, LIBRARY, 0.75, reasons.durable, [IN_MEMORY, SEAL]),
    ("Pipelined FIX, to durable", FIX, DURABLE, 0.35, reasons.gateway, [DURABLE]),
    ("Batched HTTP, to durable", HTTP, DURABLE, 0.5, reasons.gateway, [DURABLE]),
]
RUNNING_ORDER = [REBUILD, SEAL, IN_MEMORY, LIBRARY, DURABLE, HTTP, FIX, REBUILD_STORED]  # rivals close by
IDLE_MARGIN = 0.6  # milliseconds above a bare commit
TAIL = 4  # times the median


def measure_flow(commands: Sequence[Command], dsn: str, rounds: int) -> list[Target]:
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
        contenders |= rival(commands, fills)
    except Unsupported as reason:
        print(f"pyorderbook sits out: {reason}")
    contenders = {name: contenders[name] for name in RUNNING_ORDER if name in contenders}
    print(flush=True)
    gc.collect()
    gc.freeze()  # as `limitup run` does once it has read its file
    outcomes = race(contenders, rounds)
    rates = {name: [each.rate for each in of_one] for name, of_one in outcomes.items()}
    rows = ([name, *(f"{of(each):,.0f}" for of in (median, min, max))] for name, each in rates.items())
    print(table(["Commands a second", "Median", "Slowest", "Fastest"], *rows), flush=True)
    return [*_ratios(outcomes), *(_latency(commands, dsn, median(rates[FIX]) / 2) if FIX in rates else ())]


def _ratios(outcomes: dict[str, list[Outcome]]) -> Iterator[Target]:
    for measure, name, base, bound, explain, others in RATIOS:
        if name in outcomes and base in outcomes:
            ratio = median(a.rate / b.rate for a, b in zip(outcomes[name], outcomes[base], strict=True))
            allowed = reasons.each_command(outcomes[base]) / bound
            reason = explain(outcomes[name], allowed, *(outcomes[other] for other in others))
            yield Target(measure, ratio, bound, reason=reason)


def _latency(commands: Sequence[Command], dsn: str, half_load: float) -> list[Target]:
    idle = idle_latency(commands, Database(dsn, "idle"))
    loaded = loaded_latency(commands, Database(dsn, "loaded"), half_load)
    samples = {
        "Bare one-row commit": idle.commits,
        "FIX, idle": idle.orders,
        f"FIX, {half_load:,.0f} a second": loaded,
    }
    rows = (
        [name, f"{len(seconds):,}", *(f"{percentile(seconds, share) * 1000:.2f}" for share in (50, 99, 99.9))]
        for name, seconds in samples.items()
    )
    print(table(["Milliseconds", "Samples", "Median", "p99", "p99.9"], *rows), flush=True)
    above = (median(idle.orders) - median(idle.commits)) * 1000
    return [
        Target(
            "Idle FIX, above a bare commit",
            above,
            IDLE_MARGIN,
            is_ceiling=True,
            unit=" ms",
            reason=reasons.idle(idle),
        ),
        Target(
            "FIX at half load, p99 to median",
            percentile(loaded, 99) / percentile(loaded, 50),
            TAIL,
            is_ceiling=True,
            reason=reasons.tail(loaded, TAIL, idle.commits),
        ),
    ]
