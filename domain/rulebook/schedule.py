"""A product's hours."""

from datetime import date, time
from itertools import pairwise
from typing import Literal, NamedTuple

from domain.rulebook.amounts import read_wall_clock
from domain.rulebook.calendar import DAY, Calendar
from domain.times import Timestamp

Phase = Literal["pre_open", "open", "paused", "closed"]

_PHASES: dict[str, Phase] = {"pre-open": "pre_open", "open": "open", "pause": "paused", "close": "closed"}


class Bell(NamedTuple):
    evening_before: bool
    wall_clock: time
    phase: Phase


class Schedule(NamedTuple):
    bells: tuple[Bell, ...]

    @property
    def close(self) -> time:
        return self.bells[-1].wall_clock

    def on(self, trade_date: date, calendar: Calendar) -> list[tuple[Timestamp, Phase]]:
        """When each phase begins. The last is the close."""
        return [
            (calendar.instant(trade_date - bell.evening_before * DAY, bell.wall_clock), bell.phase)
            for bell in self.bells
        ]

    def fits(self, day_end: time) -> bool:
        return all(
            bell.wall_clock >= day_end if bell.evening_before else bell.wall_clock <= day_end
            for bell in self.bells
        )


def read_schedule(lines: list[str]) -> Schedule:
    """In order. Where the clock passes midnight, the lines before that are on the evening before."""
    times, phases = [], []
    for line in lines:
        wall_clock, _, word = line.lower().replace("_", "-").partition(" ")
        if word not in _PHASES:
            raise ValueError(f'lines such as "09:30 open", each with one of {", ".join(_PHASES)}')
        times.append(read_wall_clock(wall_clock))
        phases.append(_PHASES[word])
    midnights = [place for place, (before, after) in enumerate(pairwise(times), 1) if after <= before]
    if len(midnights) > 1 or "open" not in phases or phases[-1] != "closed" or phases.count("closed") > 1:
        raise ValueError("times in order over one day, with an open, and one close at the end")
    morning = midnights[0] if midnights else 0
    return Schedule(
        tuple(Bell(place < morning, *bell) for place, bell in enumerate(zip(times, phases, strict=True)))
    )
