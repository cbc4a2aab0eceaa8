"""The exchange's clock: the machine's, or a simulated one."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from domain.times import SECOND, Timestamp, nanos_of, timestamp_at


@dataclass(frozen=True)
class ClockSettings:
    start: Timestamp | None = None  # None: the real time
    speed: float = 1
    not_before: Callable[[], Timestamp] | None = None  # a simulated clock skips ahead to this


class LiveClock:
    def __init__(self, settings: ClockSettings, log_reads: Timestamp) -> None:
        """A simulated clock goes on from the log's last event, if that is later than its start."""
        self._speed, self._not_before = settings.speed, settings.not_before
        self._start = nanos_of(max(settings.start, log_reads)) if settings.start else None
        self._started = time.monotonic_ns()

    def now(self) -> Timestamp:
        return timestamp_at(self._nanos())

    def seconds_until(self, at: Timestamp) -> float:
        """In real seconds."""
        return (nanos_of(at) - self._nanos()) / SECOND / self._speed

    def _nanos(self) -> int:
        if self._start is None:
            return time.time_ns()
        elapsed = int((time.monotonic_ns() - self._started) * self._speed)
        if self._not_before:
            self._start = max(self._start, nanos_of(self._not_before()) - elapsed)
        return self._start + elapsed
