"""`--postgres-bin`, which every command that has `--data` is given."""

from typing import Annotated, Any

import typer

from infrastructure.embedded.programs import VARIABLE
from infrastructure.errors import BadInput
from services.cli.options import environment, log_option

_HELP = "Postgres's programs, to run instead of the bundled ones."
_holder = typer.Typer(add_completion=False)  # Typer makes an option only from a command's signature


def _use(context: typer.Context, folder: str | None) -> None:
    """Through the environment, so that it holds for each start of the server during this command."""
    if folder == "":  # as from an unset shell variable
        raise BadInput("--postgres-bin: expected a folder, got nothing")
    if folder:
        context.with_resource(environment({VARIABLE: folder}))


@_holder.command()
def _signature(
    _: Annotated[
        str | None, log_option("postgres-bin", "FOLDER", _HELP, callback=_use, expose_value=False)
    ] = None,
) -> None:
    pass


def add_postgres_bin(command: Any) -> None:
    for subcommand in getattr(command, "commands", {}).values():
        add_postgres_bin(subcommand)
    if any(parameter.name == "data" for parameter in command.params):
        command.params.append(typer.main.get_command(_holder).params[0])
