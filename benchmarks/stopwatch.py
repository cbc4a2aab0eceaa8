"""How long some work takes, and which processes were busy meanwhile."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple


class Cpu(NamedTuple):
    """In seconds. Postgres, and any child that is still running, are counted only on Linux."""

    own: float = 0
    children: float = 0  # a server, or the processes that `verify` forks
    postgres: float = 0


@dataclass
class Timing:
    seconds: float = 0
    cpu: Cpu = Cpu()  # noqa: RUF009


@contextmanager
def stopwatch() -> Iterator[Timing]:
    """The timing is filled in as the block ends."""
    timing = Timing()
    running, ended = _running(), _ended()
    own, start = process_time(), perf_counter()
    yield timing
    timing.seconds, own = perf_counter() - start, process_time() - own
    used = Counter[bool]()
    for (thread, is_postgres), nanoseconds in _running().items():
        used[is_postgres] += nanoseconds - running.get((thread, is_postgres), 0)
    timing.cpu = Cpu(own, used[False] / 1e9 + _ended() - ended, used[True] / 1e9)


def _ended() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _running() -> dict[tuple[str, bool], int]:
    """By each descendant's thread, and whether it is one of Postgres's."""
    found = {}
    waiting = list(Path("/proc/self/task").glob("*"))
    own = set(waiting)
    while waiting:
        thread = waiting.pop()
        with suppress(OSError):  # it has just ended
            for child in (thread / "children").read_text().split():
                waiting += Path("/proc", child, "task").iterdir()
            if thread not in own:
                is_postgres = (thread / "comm").read_text().startswith("postgres")
                found[thread.name, is_postgres] = int((thread / "schedstat").read_text().split()[0])
    return found
