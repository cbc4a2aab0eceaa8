"""`python -m benchmarks [FLOW]`."""

import gc
import os
import platform
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import uvloop

from benchmarks.generated import generate
from benchmarks.limitup import decide, fills_of, open_exchange
from benchmarks.race import limitup_contenders, race, rivals, server_settings
from benchmarks.report import report
from benchmarks.steps import Unsupported
from domain.messages import Command
from domain.times import BEFORE_ALL
from domain.venue.events import CommandRejected
from infrastructure.embedded.server import embedded_postgres
from infrastructure.errors import BadInput, Failure
from infrastructure.input.command_file import read_command_file
from infrastructure.logs import configure_logging

REAL_FLOW = Path(__file__).resolve().parents[2] / "shared/data/cme-es-orders.jsonl"
GENERATED_COMMANDS = 30_000


def main(options: Namespace) -> None:
    configure_logging()
    name, commands = _flow(options)
    messages = decide(open_exchange(commands[0].at), commands)
    fills = fills_of(messages)
    refused = sum(isinstance(message, CommandRejected) for message in messages)
    print(
        f"Flow: {name}; {len(commands):,} commands ({refused:,} refused), "
        f"{len(messages):,} events, {len(fills):,} trades"
    )
    print(f"Machine: {os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    del messages
    with TemporaryDirectory(prefix="limitup-bench-") as data, embedded_postgres(Path(data)) as dsn:
        settings = uvloop.run(server_settings(dsn))
        print("Postgres:", ", ".join(f"{setting} {value}" for setting, value in settings.items()))
        contenders = limitup_contenders(commands, fills, dsn)
        try:
            contenders |= rivals(commands, fills, dsn, options.plain_commands)
        except Unsupported as reason:
            print(f"The other books sit out: {reason}")
        print(f"Rounds: {options.rounds}, interleaved; the fills of every run are checked\n", flush=True)
        gc.collect()
        gc.freeze()  # as `limitup run` does once it has read its file
        print(report(race(contenders, options.rounds)))


def _flow(options: Namespace) -> tuple[str, list[Command]]:
    if options.generated or not (options.flow or REAL_FLOW.exists()):
        return "generated", generate(GENERATED_COMMANDS)
    file = read_command_file(options.flow or REAL_FLOW)
    if not file.commands:
        raise BadInput(f"{file.path} has no commands")
    file.continue_from(BEFORE_ALL)
    return file.path.name, file.commands


def _count(written: str) -> int:
    if not written.isdecimal() or int(written) < 1:
        raise ArgumentTypeError("expected a whole number, at least 1")
    return int(written)


def _options() -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks", description="Measures commands a second.")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("flow", nargs="?", type=Path, metavar="FLOW", help="a command file")
    source.add_argument("--generated", action="store_true", help="use the seeded, generated flow")
    parser.add_argument("--rounds", type=_count, default=5, metavar="N", help="default: %(default)s")
    parser.add_argument(
        "--plain-commands",
        type=_count,
        default=3000,
        metavar="N",
        help="the plain way is slow, so it saves only the first N commands (default: %(default)s)",
    )
    return parser.parse_args()


if __name__ == "__main__":
    try:
        main(_options())
    except Failure as failure:
        sys.exit(str(failure))
