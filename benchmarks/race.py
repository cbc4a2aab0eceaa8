"""Runs the contenders in turn, round after round, so that a noisy moment falls on all of them."""

import gc
from collections.abc import Callable, Sequence
from typing import NamedTuple

import uvloop

from benchmarks import library_book, limitup
from benchmarks.network import fix_throughput, http_throughput
from benchmarks.network.requests import requests_of
from benchmarks.network.script import script_of
from benchmarks.outcome import Fill, Outcome
from benchmarks.steps import Unsupported, steps_of
from domain.messages import Command
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database

IN_MEMORY = "Limitup, in memory"
DURABLE = "Limitup, durable"
FIX = "Limitup, pipelined FIX"
HTTP = "Limitup, batched HTTP"
SEAL = "Encoding and hashing"
REBUILD = "Rebuilding, in memory"
REBUILD_STORED = "Rebuilding, from Postgres"
LIBRARY = "pyorderbook, in memory"


class Contender(NamedTuple):
    run: Callable[[int], Outcome]  # takes the round's number, to name its tables
    fills: list[Fill]  # what it must make


def limitup_contenders(commands: Sequence[Command], fills: list[Fill], dsn: str) -> dict[str, Contender]:
    def durable(number: int) -> Outcome:
        return uvloop.run(limitup.run_durably(commands, Database(dsn, f"round{number}")))

    def rebuild_stored(number: int) -> Outcome:
        return uvloop.run(limitup.rebuild_from_log(commands, Database(dsn, f"round{number}")))

    return {
        IN_MEMORY: Contender(lambda _: limitup.run_in_memory(commands), fills),
        DURABLE: Contender(durable, fills),
        SEAL: Contender(lambda _: limitup.seal_in_memory(commands), fills),
        REBUILD: Contender(lambda _: limitup.rebuild_in_memory(commands), fills),
        REBUILD_STORED: Contender(rebuild_stored, fills),
    }


def gateways(commands: Sequence[Command], fills: list[Fill], dsn: str) -> dict[str, Contender]:
    """Raises Unsupported unless one member's connection can send the flow."""
    list(requests_of(script_of(commands)))
    return {
        FIX: Contender(lambda number: fix_throughput(commands, Database(dsn, f"fix{number}")), fills),
        HTTP: Contender(lambda number: http_throughput(commands, Database(dsn, f"http{number}")), fills),
    }


def rival(commands: Sequence[Command], fills: list[Fill]) -> dict[str, Contender]:
    """Raises Unsupported unless the flow is one that a bare price-time book trades as Limitup does."""
    steps = steps_of(commands)
    if library_book.run(steps).fills != fills:
        raise Unsupported("a bare price-time book makes other fills from this flow")
    return {LIBRARY: Contender(lambda _: library_book.run(steps), fills)}


def race(contenders: dict[str, Contender], rounds: int) -> dict[str, list[Outcome]]:
    outcomes: dict[str, list[Outcome]] = {name: [] for name in contenders}
    for number in range(rounds):
        for name, contender in contenders.items():
            gc.collect()  # nobody pays for the garbage of the one before
            outcome = contender.run(number)
            if outcome.fills != contender.fills:
                raise Failure(f"{name} made other fills than expected, so its rate would mean nothing")
            outcomes[name].append(outcome._replace(fills=[]))
    return outcomes


async def server_settings(dsn: str) -> dict[str, str]:
    async with Database(dsn).connect() as connection:
        names = ("server_version", "fsync", "synchronous_commit", "wal_sync_method")
        return {name: await connection.fetchval(f"SHOW {name}") for name in names}
