"""Questions about one day with ten times the history, a full verify on two cores, and small HTTP answers."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time
from functools import partial
from statistics import median
from subprocess import DEVNULL, PIPE, run
from time import perf_counter
from typing import NamedTuple

import uvloop

from benchmarks.live.client import Client
from benchmarks.live.log import STAFF, Fields, command, create_secrets, order
from benchmarks.live.server import serving
from benchmarks.report import Target, table
from benchmarks.stopwatch import Timing, stopwatch
from domain.rulebook.rulebook import Filing
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import read_log
from infrastructure.rulebooks.loader import DEFAULT, load_rulebook
from services.engine.recovery import quietly, recover
from services.queries.history.verify import verify
from services.queries.what_if.study import study

DAYS, TRADES = 10, 1000  # the shorter history, and each of its days
FEW_TRADES = 5
MOST_FULL_VERIFIES = 3
FIRST_DATE = date(2007, 7, 9)
INSTRUMENT, ACCOUNTS = "XXZ09", 10
WIDER_TICK = Filing(id="tick", procedure="approval", summary="A wider tick", changes={"XX": {"tick": "2"}})

_LIMITUP = [sys.executable, "-c", "from services.cli.launch import launch; launch()"]

Question = Callable[[], object]  # its answer is true if it found what it asked about


class Served(NamedTuple):
    database: Database
    client: Client
    today: date
    last_trade: int


def measure_history(dsn: str, rounds: int, days: int = DAYS, trades: int = TRADES) -> list[Target]:
    with (
        _served(Database(dsn, "short_history"), days, trades) as short,
        _served(Database(dsn, "long_history"), 10 * days, trades) as long,
    ):
        of_long = _about_today(long)
        times = {name: _race([ask, of_long[name]], 3 * rounds) for name, ask in _about_today(short).items()}
    _print(["One day's question: ms", f"After {days:,} days", f"After {10 * days:,}"], times)
    targets = [
        Target(f"Ten times the history: {name}", after / before, 1.5, is_ceiling=True)
        for name, (before, after) in times.items()
    ]

    targets.append(_full_verify(long.database, min(rounds, MOST_FULL_VERIFIES)))

    with _served(Database(dsn, "small_history"), 1, FEW_TRADES) as small:
        times = {name: _race(ways, rounds) for name, ways in _both_ways(small).items()}
    _print(["Small question: ms", "Starting the CLI", "Over HTTP"], times)
    return targets + [
        Target(f"Small {name}, HTTP to the CLI", http / cli, 0.1, is_ceiling=True)
        for name, (cli, http) in times.items()
    ]


def _full_verify(database: Database, rounds: int) -> Target:
    """The pair of runs with the median ratio, since the machine's speed drifts."""
    pairs = [(_full_verify_by(1, database), _full_verify_by(2, database)) for _ in range(rounds)]
    one, two = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[rounds // 2]
    _print(
        ["Full verify: ms", "Elapsed", "CPU of the command", "Of its children", "Of Postgres"],
        {
            name: [1000 * seconds for seconds in (timing.seconds, *timing.cpu)]
            for name, timing in (("One process", one), ("Two", two))
        },
    )
    reason = (
        f"With two processes, {sum(two.cpu) / two.seconds:.2f} cores were busy, and the work took "
        f"{sum(two.cpu) / sum(one.cpu):.2f} times the CPU. {two.cpu.own / sum(two.cpu):.0%} of that was the "
        "parent's, which reads the log."
    )
    return Target("Full verify, two processes to one", one.seconds / two.seconds, 1.5, reason=reason)


def _full_verify_by(processes: int, database: Database) -> Timing:
    async def ask() -> Timing:
        async with read_log(database) as log:  # open until Postgres's time has been read
            with stopwatch() as timing:
                await verify(log, processes=processes)
        return timing

    return uvloop.run(ask())


def _about_today(log: Served) -> dict[str, Question]:
    read, today = log.client.read, log.today

    def report(name: str, narrowed: str) -> object:
        return read(f"/v1/reports/{name}?date={today}&{narrowed}")["rows"]

    return {
        "what-if": partial(_differs, log.database, today),
        "verify --from": partial(_verified, log.database, since=today),
        "explain order": lambda: read(f"/v1/audit/explain/order?id=buy-{log.last_trade}")["sections"],
        "explain trade": lambda: read(f"/v1/audit/explain/trade?trade_id={log.last_trade}")["sections"],
        "report by account": partial(report, "trades", f"account=A{log.last_trade % ACCOUNTS}"),
        "report by instrument": partial(report, "daily", f"instrument={INSTRUMENT}"),
        "a page of fills": lambda: read(f"/v1/history/fills?member=buyer&date={today}")["items"],
    }


def _both_ways(log: Served) -> dict[str, list[Question]]:
    cli, read = partial(_limitup, log.database), log.client.read
    return {
        "report": [partial(cli, "report", "trades", "--format=json"), partial(read, "/v1/reports/trades")],
        "explanation": [
            partial(cli, "explain", "trade", "1", "--format=json"),
            partial(read, "/v1/audit/explain/trade?trade_id=1"),
        ],
    }


def _race(questions: Sequence[Question], rounds: int) -> list[float]:
    """Each one's median in milliseconds. They take turns, after one turn that is not counted."""
    turns = [[_timed(question) for question in questions] for _ in range(1 + rounds)]
    return [median(times) for times in zip(*turns[1:], strict=True)]


def _timed(question: Question) -> float:
    began = perf_counter()
    if not question():
        raise Failure(f"A question found nothing: {question}")
    return 1000 * (perf_counter() - began)


def _print(heading: list[str], times: dict[str, list[float]]) -> None:
    rows = ([name, *(f"{each:,.1f}" for each in figures)] for name, figures in times.items())
    print(table(heading, *rows), flush=True)


def _differs(database: Database, since: date) -> bool:
    async def ask() -> bool:
        async with read_log(database) as log:
            market, _ = await recover(log)
            return (await study(log, market, WIDER_TICK, since, 10, quietly)).differs

    return uvloop.run(ask())


def _verified(database: Database, since: date) -> int:
    async def ask() -> int:
        async with read_log(database) as log:
            return (await verify(log, since=since, processes=1)).events

    return uvloop.run(ask())


@contextmanager
def _served(database: Database, days: int, trades: int) -> Iterator[Served]:
    """The log is stored as a user would, by one `run` of a file with all its days."""
    calendar, dates = load_rulebook(DEFAULT).calendar, [FIRST_DATE]
    while len(dates) < days:
        dates.append(calendar.business_day_after(dates[-1]))
    lines = map(json.dumps, _commands([calendar.instant(day, time(10)) for day in dates], trades))
    _limitup(database, "run", "-", "--format=jsonl", given="\n".join(lines))
    _limitup(database, "index")  # or the server might still be at it while it is timed
    secrets = uvloop.run(create_secrets(database, {STAFF: "operator"}))
    with serving(database, calendar.instant(dates[-1], time(11))) as server:
        yield Served(database, Client(server, secrets), dates[-1], days * trades)


def _commands(mornings: list[str], trades: int) -> Iterator[Fields]:
    """Orders trade in pairs, and have their trade's number in their ids."""
    yield command("define_product", at=mornings[0], product="XX", terms={"tick": "1", "allocation": "time"})
    yield command("list_contract", instrument=INSTRUMENT)
    yield from (command("register_member", member=member) for member in ("buyer", "seller"))
    for day, morning in enumerate(mornings):
        yield command("clock", at=morning)
        for number in range(day * trades + 1, (day + 1) * trades + 1):
            for side in ("buy", "sell"):
                account, price = f"A{number % ACCOUNTS}", 100 + number % 2
                yield order(f"{side}er", f"{side}-{number}", INSTRUMENT, side, 1, price, account=account)


def _limitup(database: Database, *arguments: str, given: str = "") -> bool:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")}
    environment |= {"LIMITUP_DSN": database.dsn, "LIMITUP_SCHEMA": database.schema}
    ran = run([*_LIMITUP, *arguments], input=given, env=environment, stdout=DEVNULL, stderr=PIPE, text=True)
    if ran.returncode:
        raise Failure(f"limitup {arguments[0]} failed: {ran.stderr[-500:]}")
    return True
