"""One run for each seed, and what many runs have covered between them."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from unittest.mock import patch

from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.messages import type_of
from infrastructure.codec import COMMANDS, EVENTS
from infrastructure.logs import configure_logging
from tests.simulator.faults import FAULTS
from tests.simulator.flow import Flow
from tests.simulator.script import Script
from tests.simulator.simulation import Simulation
from tests.simulator.stores import MemoryStore, PostgresStore


@dataclass
class Coverage:
    seeds: int = 0
    starts: int = 0
    sent: Counter = field(default_factory=Counter)
    accepted: Counter = field(default_factory=Counter)
    events: Counter = field(default_factory=Counter)  # by type, and by `type:reason`
    faults: Counter = field(default_factory=Counter)

    def gaps(self):
        return {
            "commands never sent": sorted(COMMANDS.keys() - self.sent.keys()),
            "commands never accepted": sorted(COMMANDS.keys() - self.accepted.keys()),
            "events never seen": sorted(EVENTS.keys() - self.events.keys()),
            "faults never injected": sorted(set(FAULTS) - self.faults.keys()),
        }

    def __str__(self):
        events = sum(self.events[kind] for kind in EVENTS)
        days = self.events["trade_date_began"]
        lines = [
            f"{self.seeds:,} seeds, {days:,} days, {self.sent.total():,} commands, "
            f"{events:,} events, {self.events['trade']:,} trades, "
            f"{self.events['spread_filled']:,} implied matches, {self.starts:,} starts",
            f"{self.faults.total():,} faults: "
            + ", ".join(f"{n:,} {f}" for f, n in sorted(self.faults.items())),
            *(f"{what}: {', '.join(names) or 'none'}" for what, names in self.gaps().items()),
        ]
        return "\n".join(lines)


def holds_money(seed):
    return seed % 4 >= 2


def has_implied_orders(seed):
    return seed % 11 >= 9


def flow_for(seed):
    """Two seeds in three are on a CBOT rulebook, and every second one is odd.

    Of each five, one starts old and one trades every day. Two in four hold money, and two in eleven
    are all spreads with implied orders.
    """
    old_for = 300 if seed % 5 == 0 else 0
    cbot = "cbot-current" if seed % 9 == 7 and not old_for else "cbot"
    return Flow(
        "pbot" if seed % 3 == 2 else cbot,
        seed,
        odd=seed % 2 == 1,
        old_for=old_for,
        every_day=seed % 5 == 3,
        clears_after=(0, 80, 250)[seed // 4 % 3] if holds_money(seed) else None,
        implied=has_implied_orders(seed),
    )


def edition_for(seed):
    """One seed in seven has slices so small that its books often pause."""
    return replace(EDITIONS[LATEST], most_in_a_slice=2) if seed % 7 == 6 else EDITIONS[LATEST]


def simulate(seed, days, coverage, database=None, often=1):
    """Raises at the first failure, with a note of how to repeat it."""
    configure_logging(usual=logging.ERROR)  # failed snapshots are warned of
    try:
        with patch.dict(EDITIONS, {LATEST: edition_for(seed)}):
            script = Script(flow_for(seed), days)
            store = PostgresStore(database) if database else MemoryStore()
            simulation = Simulation(script, store, seed, often)
            simulation.run()
    except Exception as error:
        options = f"--seed {seed} --days {days}{' --postgres' if database else ''}"
        options += f" --often {often}" if often > 1 else ""
        error.add_note(f"Seed {seed} failed. To repeat it: .venv/bin/python -m tests.simulator {options}")
        raise
    coverage.seeds += 1
    coverage.starts += simulation.starts
    coverage.sent.update(map(type_of, script.commands))
    coverage.accepted += script.accepted
    coverage.events += script.events
    coverage.faults += simulation.faults
