"""A proof from ten times the log, and what signing costs the durable rate."""

import asyncio
import gc
import random
from collections.abc import Sequence
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import uvloop

from benchmarks.generated import generate
from benchmarks.report import Target, table
from domain.messages import Command
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import Log
from infrastructure.proofs.formats import Checkpoint
from infrastructure.proofs.key_file import create_key
from infrastructure.proofs.last_signed import LastSigned
from services.engine.feeding import feed, opening
from services.engine.indexing import indexing
from services.engine.proving import prove_event, prove_growth
from services.engine.sequencer import open_sequencer
from services.engine.signer import Signer
from services.engine.signing import sign_checkpoint

SHORT = 20_000  # commands in the shorter log
PROOFS = 100  # of each kind, in a round


class _Stored(NamedTuple):
    """In seconds from the start."""

    durable: float
    signed: float


def measure_proofs(dsn: str, rounds: int, short: int = SHORT) -> list[Target]:
    commands = generate(10 * short)
    gc.collect()
    gc.freeze()  # as `limitup run` does once it has read its file
    with TemporaryDirectory() as folder:
        proving = uvloop.run(_proving(commands, dsn, Path(folder), rounds))
        # A long run, since a server pays for a signing's connection and commits only once a minute.
        return [*proving, uvloop.run(_signing(commands[: 5 * short], dsn, Path(folder), 4 * rounds))]


async def _proving(commands: Sequence[Command], dsn: str, folder: Path, rounds: int) -> list[Target]:
    """Of places chosen by chance, as a server makes them. A command's start would hide any difference."""
    chance, checkpoints = random.Random(0), []
    for name, count in (("short", len(commands) // 10), ("long", len(commands))):
        await _store(commands[:count], database := Database(dsn, name))
        checkpoints.append(Checkpoint.read(await sign_checkpoint(database, _new_key(folder / name)), None))
    times = {}
    async with Database(dsn, "short").connect() as one, Database(dsn, "long").connect() as other:
        for name, prove in (("one event", prove_event), ("growth", prove_growth)):
            taken: tuple[list[float], list[float]] = ([], [])
            for _ in range(rounds * PROOFS):
                for connection, checkpoint, each in zip((one, other), checkpoints, taken, strict=True):
                    began = perf_counter()
                    await prove(
                        Log(connection), chance.randint(1, checkpoint.size), checkpoint, quick_only=True
                    )
                    each.append(1000 * (perf_counter() - began))
            times[name] = list(map(median, taken))
    heading = ["A proof of: ms", *(f"{checkpoint.size:,} events" for checkpoint in checkpoints)]
    print(table(heading, *([name, *(f"{each:.2f}" for each in both)] for name, both in times.items())))
    return [
        Target(f"Ten times the log: a proof of {name}", after / before, 1.5, is_ceiling=True)
        for name, (before, after) in times.items()
    ]


async def _signing(flow: Sequence[Command], dsn: str, folder: Path, rounds: int) -> Target:
    """A server hashes one minute's events during the next. So here one run's are hashed during another."""
    alone: list[_Stored] = []
    beside: list[_Stored] = []
    for number in range(rounds):
        earlier = Database(dsn, f"alone_{number}")
        signer = Signer(earlier, _new_key(folder / earlier.schema))
        try:
            await signer.sign()  # there is no log yet; this only starts its process
            alone.append(await _store(flow, earlier))
            beside.append(await _store(flow, Database(dsn, f"beside_{number}"), signer))
        finally:
            await signer.stop()
    rates = [f"{len(flow) / median(run.durable for run in runs):,.0f}" for runs in (alone, beside)]
    print(table(["", "Alone", "While signing"], ["Durable commands a second", *rates]))
    print(f"Signing one run took {median(run.signed / run.durable for run in beside):.2f} of the next's time")
    losses = [1 - before.durable / after.durable for before, after in zip(alone, beside, strict=True)]
    low, lost, high = (100 * each for each in quantiles(losses))
    reason = (
        f"Half of the {rounds} rounds lost between {low:.0f}% and {high:.0f}%. The signer takes only idle "
        "time, but Postgres reads the events for it at its usual priority."
    )
    return Target("Durable rate lost to signing", lost, 5, is_ceiling=True, unit="%", reason=reason)


async def _store(commands: Sequence[Command], database: Database, signer: Signer | None = None) -> _Stored:
    async with open_sequencer(database) as sequencer, indexing(database, lambda: sequencer.chain.seq):
        await sequencer.submit(opening(sequencer, None, commands[0].at))
        gc.collect()  # nobody pays for the garbage of the one before
        began = perf_counter()
        signing = signer and asyncio.create_task(_sign(signer))
        async for _ in feed(sequencer, commands):
            pass
        return _Stored(perf_counter() - began, await signing - began if signing else 0)


async def _sign(signer: Signer) -> float:
    """Gives the time at which it finished."""
    if problem := (await signer.sign()).problem:
        raise Failure(problem)
    return perf_counter()


def _new_key(path: Path) -> Path:
    LastSigned(path, create_key(path, "benchmark").verifier).begin()
    return path
