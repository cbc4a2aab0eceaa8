"""The `limitup` command."""

import sys
from importlib.metadata import version
from typing import Annotated

import structlog
import typer

from infrastructure.errors import BadInput, Damaged, Failure
from infrastructure.logs import configure_logging
from services.cli import rulebook, token
from services.cli.book import book
from services.cli.crush import crush
from services.cli.events import events
from services.cli.import_settlements import import_settlements
from services.cli.positions import positions
from services.cli.psql import psql
from services.cli.run import run
from services.cli.serve import serve
from services.cli.strikes import strikes
from services.cli.terminal import note, write_text
from services.cli.verify import verify

EXIT_CODES: dict[type[Exception], int] = {Damaged: 1, BadInput: 2}
COULD_NOT_FINISH = 3

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (run, serve, import_settlements, events, book, positions, strikes, crush, verify):
    app.command()(command)
app.add_typer(rulebook.app, name="rulebook")
app.add_typer(token.app, name="token")
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(psql)


def _print_version(asked: bool) -> None:
    if asked:
        write_text([f"limitup {version('limitup')}"])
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
