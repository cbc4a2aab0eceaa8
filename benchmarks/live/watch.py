"""What the bystander sees while something else happens."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from math import inf
from statistics import median
from time import sleep
from typing import NamedTuple

import uvloop

from benchmarks.live import bystander
from benchmarks.live.client import REFUSED, Client, Tally
from benchmarks.live.log import events_since
from benchmarks.live.server import HOST, PATIENCE, Server
from benchmarks.report import table
from domain.times import SECOND, Timestamp, nanos_of
from infrastructure.errors import Failure

LONGEST_WAIT = 1  # second: the target
IDLE = 0.3  # seconds for which the idle round trip is sampled
# Limits that a hard user is meant to meet. Any other refusal is the case's own mistake, unless it expects it.
_LIMITS = {REFUSED + name for name in ("too_much_work", "429")}
_CPU = "process_cpu_seconds_total"


class Case(NamedTuple):
    name: str
    run: Callable[[], Tally]
    at_least: Mapping[str, int]  # what shows that it did the costly thing


class Timer(NamedTuple):
    name: str
    at: Timestamp
    at_least: Mapping[str, int]
    empties_the_book: bool = False  # in slices


class Row(NamedTuple):
    name: str
    did: Tally
    worst: float  # seconds
    idle: float
    cpu: float  # the writer's seconds, the bystander's orders included
    sent: set[str]


class Watch:
    def __init__(self, member: bystander.Bystander, secret: str, client: Client, *standbys: Server) -> None:
        self._member, self._secret, self._client = member, secret, client
        self._ports = [server.port() for server in (client.server, *standbys)]

    def idle(self) -> float:
        self._member.start(HOST, self._ports, self._secret, PATIENCE)
        sleep(IDLE)
        return median(self._member.stop())

    def case(self, case: Case, idle: float) -> Row:
        row = self._time(case.name, case.run, idle)
        check(case.name, row.did, case.at_least)
        return row

    def timer(
        self, timer: Timer, idle: float, afterwards: float, until: Callable[[], None] = lambda: None
    ) -> Row:
        """Also watches for some seconds `afterwards`. One that came before the bystander meets no target."""
        was_in_time = False

        def wait() -> Tally:
            nonlocal was_in_time
            left = (nanos_of(timer.at) - nanos_of(self._client.read("/v1/status")["now"])) / SECOND
            was_in_time = left > 0
            sleep(max(left, 0) + afterwards)
            until()
            return Counter()

        row = self._time(timer.name, wait, idle)
        did = uvloop.run(events_since(self._client.server.database, timer.at))
        check(timer.name, did, timer.at_least)
        return row._replace(did=did, worst=row.worst if was_in_time else inf)

    def _time(self, name: str, run: Callable[[], Tally], idle: float) -> Row:
        client = self._client
        self._member.start(HOST, self._ports, self._secret, PATIENCE)
        client.sent.clear()
        cpu = client.server.metric(_CPU)
        did = run()
        worst = max(self._member.stop())
        return Row(name, did, worst, idle, client.server.metric(_CPU) - cpu, set(client.sent))


def check(name: str, did: Tally, at_least: Mapping[str, int]) -> None:
    refusals = {kind for kind in did if kind.startswith(REFUSED)} - _LIMITS - set(at_least)
    if refusals or not did >= Counter(at_least):
        raise Failure(f"{name}: expected {_in_words(Counter(at_least))}, and got {_in_words(did)}")


def table_of(heading: str, rows: Iterable[Row]) -> str:
    return table(
        [heading, "What it did", "Writer's CPU, ms", "Worst round trip, ms", "To idle"],
        *(
            [name, _in_words(did), f"{cpu * 1000:,.0f}", f"{worst * 1000:,.0f}", f"{worst / idle:,.0f}x"]
            for name, did, worst, idle, cpu, _ in rows
        ),
    )


def _in_words(tally: Tally) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in tally.most_common(3)) or "nothing"
