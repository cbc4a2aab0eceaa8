"""The `limitup` command. `commands.py` lists what it can do.

What `--help` does not need is imported where it is used.
"""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from services.cli.loading import LoadedWhenRun

COULD_NOT_FINISH = 3

app = typer.Typer(
    cls=LoadedWhenRun, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        from infrastructure.build import build_in_words

        typer.echo(f"limitup {version('limitup')} ({build_in_words()})")
        raise typer.Exit


@app.callback()
def limitup(
    context: typer.Context,
    verbose: Annotated[
        bool,
        typer.Option("--verbose", "-v", envvar="LIMITUP_VERBOSE", help="Log each step to standard error."),
    ] = False,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An event-sourced futures and options exchange."""
    from infrastructure.logs import configure_logging

    configure_logging(verbose)
    if on_loaded := context.obj:
        on_loaded()


def main(on_loaded: Callable[[], None] | None = None) -> None:
    """`on_loaded` is called once the command has been imported, and before it runs."""
    try:
        app(prog_name="limitup", obj=on_loaded)
    except Exception as error:
        sys.exit(_report(error))


def _report(error: Exception) -> int:
    """Returns the exit code."""
    import structlog

    from infrastructure.errors import BadInput, Damaged, Failure, NotProved
    from services.cli.terminal import note

    if isinstance(error, Failure):
        note(f"limitup: {'The log is damaged: ' if isinstance(error, Damaged) else ''}{error}")
        exit_codes: dict[type[Failure], int] = {Damaged: 1, BadInput: 2}
        return 1 if isinstance(error, NotProved) else exit_codes.get(type(error), COULD_NOT_FINISH)
    structlog.get_logger().debug("unexpected_error", exc_info=error)
    note(f"limitup: Unexpected {error!r}. `limitup --verbose` shows where; please report it")
    return COULD_NOT_FINISH


if __name__ == "__main__":
    main()
