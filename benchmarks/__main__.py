"""`python -m benchmarks [FLOW]`."""

import os
import platform
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import uvloop

from benchmarks.alerts import measure_alerts
from benchmarks.day import TRADES, measure_day
from benchmarks.flows import REAL_FLOW, read_flow, with_limits
from benchmarks.generated import generate
from benchmarks.history import measure_history
from benchmarks.implied import measure_implied
from benchmarks.money import measure_money
from benchmarks.proofs import measure_proofs
from benchmarks.race import server_settings
from benchmarks.readers import measure_readers
from benchmarks.report import verdicts
from benchmarks.scaling import measure_scaling
from benchmarks.speed import measure_flow
from benchmarks.start_up import measure_start_up
from benchmarks.worst.measure import GROUPS, measure_worst
from benchmarks.worst.venue import FEWEST_ORDERS, ORDERS
from domain.messages import Command
from infrastructure.build import build_in_words
from infrastructure.embedded.server import embedded_postgres
from infrastructure.errors import Failure
from infrastructure.logs import configure_logging
from infrastructure.postgres.database import Database

GENERATED_COMMANDS = 30_000


def main(options: Namespace) -> None:
    configure_logging()
    print(f"Machine: {os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"Limitup: {build_in_words()}; {options.rounds} rounds, interleaved")
    for name, commands in _flows(options):
        with _part(f"Flow: {name}") as dsn:
            print(verdicts(measure_flow(commands, dsn, options.rounds)))
    for name, title, measure in (
        ("scaling", "Scaling", lambda dsn: measure_scaling(dsn, options.rounds)),
        ("history", "Questions about the past", lambda dsn: measure_history(dsn, options.rounds)),
        ("worst", "The costliest requests", lambda dsn: measure_worst(dsn, options.orders, options.cases)),
        (
            "money",
            "Money",
            lambda dsn: measure_money(_flow_for_money(), Database(dsn, "money"), options.rounds),
        ),
        ("proofs", "Proofs and signing", lambda dsn: measure_proofs(dsn, options.rounds)),
        ("readers", "Feed readers", lambda dsn: measure_readers(Database(dsn, "readers"), options.rounds)),
        ("alerts", "Alerts", lambda dsn: measure_alerts(_real_flow(), dsn, options.rounds)),
        ("day", "A busy day's end", lambda dsn: measure_day(Database(dsn, "day"), options.trades)),
    ):
        if options.only in (None, name) and not options.flow:
            with _part(title) as dsn:
                print(verdicts(measure(dsn)))
    if options.only in (None, "implied") and not options.flow:
        print("\n## Implied orders\n")
        print(verdicts(measure_implied(options.rounds)))
    if options.only in (None, "start") and not options.flow:
        print("\n## Starting\n")
        if targets := measure_start_up(options.rounds):
            print(verdicts(targets))


def _flows(options: Namespace) -> Iterator[tuple[str, list[Command]]]:
    if options.flow:
        yield options.flow.name, read_flow(options.flow)
        return
    if options.only == "real" or (options.only is None and REAL_FLOW.exists()):
        yield REAL_FLOW.name, with_limits(read_flow(REAL_FLOW))
    if options.only in (None, "generated"):
        yield "generated", with_limits(generate(GENERATED_COMMANDS))


def _real_flow() -> list[Command] | None:
    return read_flow(REAL_FLOW) if REAL_FLOW.exists() else None


def _flow_for_money() -> list[Command]:
    return with_limits(read_flow(REAL_FLOW) if REAL_FLOW.exists() else generate(GENERATED_COMMANDS))


@contextmanager
def _part(title: str) -> Iterator[str]:
    """Each has a new database."""
    with TemporaryDirectory(prefix="limitup-bench-") as data, embedded_postgres(Path(data)) as dsn:
        settings = uvloop.run(server_settings(dsn))
        print(f"\n## {title}\n\nPostgres:", ", ".join(f"{name} {value}" for name, value in settings.items()))
        print(flush=True)
        yield dsn


def _count(written: str) -> int:
    if not written.isdecimal() or int(written) < 1:
        raise ArgumentTypeError("expected a whole number, at least 1")
    return int(written)


def _orders(written: str) -> int:
    if (orders := _count(written)) % FEWEST_ORDERS or orders > ORDERS:
        raise ArgumentTypeError(f"expected a multiple of {FEWEST_ORDERS}, up to {ORDERS}")
    return orders


def _options() -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks", description="Measures speed against its targets.")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("flow", nargs="?", type=Path, metavar="FLOW", help="a command file")
    source.add_argument(
        "--only",
        choices=[
            "real",
            "generated",
            "scaling",
            "history",
            "worst",
            "money",
            "alerts",
            "proofs",
            "readers",
            "implied",
            "day",
            "start",
        ],
        help="run one part",
    )
    parser.add_argument("--rounds", type=_count, default=5, metavar="N", help="default: %(default)s")
    parser.add_argument(
        "--orders",
        type=_orders,
        default=ORDERS,
        metavar="N",
        help="in each book of worst (default: %(default)s)",
    )
    parser.add_argument(
        "--cases",
        nargs="+",
        choices=GROUPS,
        default=[],
        metavar="GROUP",
        help="of worst, only these: %(choices)s",
    )
    parser.add_argument(
        "--trades", type=_count, default=TRADES, metavar="N", help="in the day (default: %(default)s)"
    )
    return parser.parse_args()


if __name__ == "__main__":
    try:
        main(_options())
    except Failure as failure:
        sys.exit(str(failure))
