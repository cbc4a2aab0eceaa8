"""How the times of the close and of the settlement fit a product's other terms."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import time
from itertools import pairwise
from typing import TYPE_CHECKING

from domain.rulebook.schedule import Schedule
from domain.rulebook.terms import Mistake
from domain.times import SECOND, clock_in_words

if TYPE_CHECKING:
    from domain.rulebook.spec import Spec

_DAY = 24 * 60 * 60 * SECOND


def closing_disagreements(spec: Spec) -> Iterator[Mistake]:
    if spec.other_months_settle == "from spreads" and spec.kind != "future":
        yield "other_months_settle", f"only a future has calendar spreads, and the kind is {spec.kind}"
    if not (schedule := spec.schedule):
        return
    yield from _later_than(spec, schedule.close, "the close in schedule")
    ends = spec.settlement_time
    if ends and ends <= schedule.close and not _is_ever_open(schedule, ends, spec.settlement_window):
        problem = f"schedule is not open in the settlement_window that ends at {clock_in_words(ends)}"
        yield "settlement_time", problem


def closing_misfits(spec: Spec, day_end: time) -> Iterator[Mistake]:
    if not spec.schedule:
        yield from _later_than(spec, day_end, "the calendar's day_end")


def _later_than(spec: Spec, close: time, name: str) -> Iterator[Mistake]:
    times = [
        ("settlement_time", spec.settlement_time),
        ("last_trade", spec.last_trade.wall_clock if spec.last_trade else None),
        *(("early_closes", early.wall_clock) for early in spec.early_closes),
    ]
    for term, at in dict.fromkeys(times):
        if at and at > close:
            yield term, f"{clock_in_words(at)} is after {name}, {clock_in_words(close)}"


def _is_ever_open(schedule: Schedule, until: time, length: int) -> bool:
    bells = [(_nanos(bell.wall_clock) - bell.evening_before * _DAY, bell.phase) for bell in schedule.bells]
    return any(
        phase == "open" and begins < _nanos(until) and _nanos(until) - length < ends
        for (begins, phase), (ends, _) in pairwise(bells)
    )


def _nanos(wall_clock: time) -> int:
    return ((wall_clock.hour * 60 + wall_clock.minute) * 60 + wall_clock.second) * SECOND
