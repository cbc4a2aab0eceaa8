"""FIX at full speed, at a fixed rate, and one order at a time."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from math import ceil
from time import perf_counter, sleep
from typing import NamedTuple

import uvloop

from benchmarks.network.client import Client
from benchmarks.network.script import Script, script_of
from benchmarks.network.server import serving
from benchmarks.outcome import Outcome
from benchmarks.stopwatch import Cpu, stopwatch
from domain.messages import Command
from infrastructure.postgres.database import Database

PAUSE = 0.002  # seconds before each idle order and each bare commit
_FULL_SPEED_GAP = 0.00005  # between SendingTimes, which would be easier to check if they were all the same


class Idle(NamedTuple):
    """In seconds."""

    orders: list[float]
    commits: list[float]
    cpu: Cpu = Cpu()  # for them all


def fix_throughput(commands: Sequence[Command], database: Database) -> Outcome:
    """All at once, timed from the first byte to the last answer."""
    with _logged_on(script_of(commands), database) as client:
        messages = list(client.messages(_FULL_SPEED_GAP))
        with stopwatch() as timing:
            start = client.stream(messages, [0] * len(messages))
    answered, fills = client.outcome()
    return Outcome(len(messages), max(answered) - start, fills, timing.cpu)


def loaded_latency(commands: Sequence[Command], database: Database, rate: float) -> list[float]:
    """At `rate` commands a second, the seconds from when each was due until its answer."""
    with _logged_on(script_of(commands), database) as client:
        messages = list(client.messages(1 / rate))
        due = [number / rate for number in range(len(messages))]
        start = client.stream(messages, due)
    return [answered - start - delay for answered, delay in zip(client.outcome()[0], due, strict=True)]


def idle_latency(commands: Sequence[Command], database: Database, count: int = 1000) -> Idle:
    """The first `count` orders one at a time, by turns with bare one-row commits on the same Postgres."""
    with _logged_on(script_of(commands, count), database) as client:
        with stopwatch() as timing:
            idle = uvloop.run(_by_turns(client, database))
        client.stream([], [])  # for the last order's fills
    client.outcome()
    return idle._replace(cpu=timing.cpu)


def percentile(seconds: Sequence[float], percent: float) -> float:
    """By nearest rank."""
    return sorted(seconds)[ceil(len(seconds) * percent / 100) - 1]


async def _by_turns(client: Client, database: Database) -> Idle:
    idle = Idle([], [])
    async with database.connect() as connection:
        await connection.execute("CREATE TABLE bare (number bigint PRIMARY KEY, message bytea NOT NULL)")
        insert = await connection.prepare("INSERT INTO bare VALUES ($1, $2)")
        for number, message in enumerate(client.messages(0)):
            sleep(PAUSE)
            start = perf_counter()
            await insert.fetch(number, message)
            idle.commits.append(perf_counter() - start)
            sleep(PAUSE)
            idle.orders.append(client.ask(message, b"\x0111=%d\x01" % number))
    return idle


@contextmanager
def _logged_on(script: Script, database: Database) -> Iterator[Client]:
    with serving(script, database, fix=True) as server, closing(Client(server, script)) as client:
        yield client
