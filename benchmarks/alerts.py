"""A day's alerts, against verifying that day; and how many planted parties they find."""

from collections.abc import Awaitable, Callable, Sequence
from statistics import median
from time import perf_counter

import uvloop
from msgspec.structs import replace

from benchmarks.generated import generate
from benchmarks.planting import Planted, in_bursts, plant
from benchmarks.report import Target, table
from domain.market import Market
from domain.messages import Command
from domain.times import nanos_of, read_timestamp, shifted
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import Log, read_log
from services.engine.feeding import feed
from services.engine.sequencer import open_sequencer
from services.queries.alerts.surveillance import Surveillance
from services.queries.alerts.thresholds import Thresholds
from services.queries.history.verify import verify
from services.queries.reports.alerts import Alerts
from services.queries.reports.catalogue import Request, prepare

DAYS = 20
LONG_DAY = 300_000  # commands; `verify` shares such a day out among the cores
MORNING = read_timestamp("2024-01-02T10:00:00-06:00")


def measure_alerts(
    real: Sequence[Command] | None, dsn: str, rounds: int, days: int = DAYS, long_day: int = LONG_DAY
) -> list[Target]:
    flow = _from_morning(real) if real else in_bursts(generate(30_000), minutes=30, seed=0)
    scores = [score(plant(flow, seed)) for seed in range(days)]
    guilty, missed, false = (sum(len(each[column]) for each in scores) for column in range(3))
    print(f"{days} planted days: {guilty - missed} of {guilty} parties found, and {false} false alerts\n")
    targets = [
        Target("Planted parties missed", missed, 0, is_ceiling=True, unit=""),
        Target(
            "Most false alerts in a day", max(len(each[2]) for each in scores), 1, is_ceiling=True, unit=""
        ),
    ]
    rows = []
    for name, commands in (("short", flow), ("long", in_bursts(generate(long_day), minutes=200, seed=0))):
        planted = plant(commands, seed=0)
        alerts, verifying = uvloop.run(_race(Database(dsn, name), planted, rounds))
        rows.append([name, f"{len(planted.events):,}", f"{alerts:.2f} s", f"{verifying:.2f} s"])
        targets.append(
            Target(f"Alerts against `verify`, a {name} day", alerts / verifying, 1, is_ceiling=True)
        )
    print(table(["Day", "Events", "Alerts", "`verify`"], *rows))
    return targets


def score(planted: Planted) -> tuple[set[tuple[str, str]], ...]:
    """The guilty, those missed, and those falsely accused. Dealing the flow out makes real self-trades."""
    ended = Surveillance(Market(), Thresholds()).take(planted.events)
    alerts = [alert for day in ended for alert in day.alerts if alert.pattern != "wash_trade"]
    accused = {(str(alert.pattern), member) for alert in alerts for member, _ in alert.accounts}
    guilty = set(planted.guilty)
    return guilty, guilty - accused, accused - guilty


def _from_morning(flow: Sequence[Command]) -> list[Command]:
    later = nanos_of(MORNING) - nanos_of(flow[0].at)
    return [replace(command, at=shifted(command.at, later)) for command in flow]


async def _race(database: Database, planted: Planted, rounds: int) -> tuple[float, ...]:
    async with open_sequencer(database) as sequencer:
        async for _ in feed(sequencer, planted.commands):
            pass
        day = sequencer.market.venue.calendar.trade_date_at(planted.commands[0].at)

    async def alerts(log: Log) -> None:
        _, pieces = await prepare(log, Request(Alerts, "json", last=day), await log.last_seq())
        async for _ in pieces:
            pass

    async def seconds_for(work: Callable[[Log], Awaitable[object]]) -> float:
        async with read_log(database) as log:
            began = perf_counter()
            await work(log)
            return perf_counter() - began

    times = [(await seconds_for(alerts), await seconds_for(verify)) for _ in range(rounds)]
    return tuple(map(median, zip(*times, strict=True)))
