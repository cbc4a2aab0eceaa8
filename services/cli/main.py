"""The `limitup` command."""

import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import structlog
import typer

from infrastructure.build import build_in_words
from infrastructure.errors import BadInput, Damaged, Failure
from infrastructure.logs import configure_logging
from services.cli import explain, rulebook, token
from services.cli.archive import export, restore
from services.cli.book import book
from services.cli.crush import crush
from services.cli.events import events
from services.cli.import_settlements import import_settlements
from services.cli.index import index
from services.cli.limits import limits
from services.cli.money import calls, funds, ledger, margin
from services.cli.positions import positions
from services.cli.postgres_bin import WithPostgresBin
from services.cli.psql import psql
from services.cli.report import filing, report
from services.cli.run import run
from services.cli.serve import serve
from services.cli.strikes import strikes
from services.cli.terminal import note, write_text
from services.cli.verify import verify
from services.cli.what_if import what_if

EXIT_CODES: dict[type[Exception], int] = {Damaged: 1, BadInput: 2}
COULD_NOT_FINISH = 3

app = typer.Typer(
    cls=WithPostgresBin, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
PANELS: dict[str, list[Callable[..., None] | typer.Typer]] = {
    "Run an exchange": [run, serve, import_settlements, token.app, rulebook.app],
    "Look at it, now or in the past": [events, book, limits, positions, strikes, crush],
    "Money": [funds, margin, calls, ledger],
    "Audit and report": [verify, explain.app, what_if, report, filing, export, restore, index],
}
for panel, commands in PANELS.items():
    for command in commands:
        if isinstance(command, typer.Typer):
            app.add_typer(command, rich_help_panel=panel)
        else:
            app.command(rich_help_panel=panel)(command)
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
app.command(rich_help_panel="Audit and report", context_settings=_PASS_ON)(psql)


def _print_version(asked: bool) -> None:
    if asked:
        write_text([f"limitup {version('limitup')} ({build_in_words()})"])
        raise typer.Exit


@app.callback()
def limitup(
    verbose: Annotated[
        bool,
        typer.Option("--verbose", "-v", envvar="LIMITUP_VERBOSE", help="Log each step to standard error."),
    ] = False,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An event-sourced futures and options exchange."""
    configure_logging(verbose)


def main() -> None:
    try:
        app(prog_name="limitup")
    except Failure as failure:
        note(f"limitup: {'The log is damaged: ' if isinstance(failure, Damaged) else ''}{failure}")
        sys.exit(EXIT_CODES.get(type(failure), COULD_NOT_FINISH))
    except Exception as error:
        structlog.get_logger().debug("unexpected_error", exc_info=error)
        note(f"limitup: Unexpected {error!r}. `limitup --verbose` shows where; please report it")
        sys.exit(COULD_NOT_FINISH)


if __name__ == "__main__":
    main()
