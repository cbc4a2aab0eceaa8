"""What `limitup serve --demo` changes on the command line: its options, its log and its greeting."""

import shlex
from collections.abc import Mapping
from pathlib import Path

import typer

from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.options import data_folder_of, was_typed

DATA = "limitup-demo"
SCHEMA = "limitup_demo"
FASTEST = 100

_NOT_WITH_IT = {
    "clock": "it has a simulated clock of its own",
    "rulebook": "it uses cbot",
    "standby": "it runs as one server",
}


def adopt_options(context: typer.Context) -> None:
    """Points the options at the demo's own log. LIMITUP_SCHEMA names a real one, so it does not count."""
    options = context.params
    for name, why in _NOT_WITH_IT.items():
        if was_typed(context, name):
            raise BadInput(f"--{name} does not go with --demo: {why}")
    if not 0 < options["speed"] <= FASTEST:
        raise BadInput(f"--speed: with --demo, expected above 0 and up to {FASTEST}, got {options['speed']}")
    if not was_typed(context, "schema"):
        options["schema"] = SCHEMA
    elif options["schema"] == DEFAULT_SCHEMA:
        raise BadInput(f"--schema {DEFAULT_SCHEMA} does not go with --demo: that name is kept for a real log")
    if options["data"] is None and options["dsn"] is None:
        options["data"] = DATA


def greeting(context: typer.Context, address: str, secrets: Mapping[str, str]) -> list[str]:
    """`secrets` are by role."""
    folder, schema = data_folder_of(context), context.params["schema"]
    place = f"--data {shlex.quote(str(folder))}" if folder else "--dsn URL"  # a DSN may hold a password
    if folder == Path(DATA):
        afresh = f"delete the folder {DATA}"
    else:
        afresh = f"name another --schema, or drop the schema {schema}"
    return [
        "Limitup's demo is running. The market is simulated: its clock, firms and prices are invented.",
        "",
        f"    {address}/#secret={secrets['operator']}",
        "",
        "That link signs you in as the operator. For a bot to trade as the member VISITOR (see docs/bot.md):",
        "",
        f"    export LIMITUP_URL={address} LIMITUP_SECRET={secrets['member']}",
        "",
        f"Other commands can read its log:  limitup verify {place} --schema {schema}",
        f"Ctrl-C stops it, and the next start carries on. To start afresh, {afresh}.",
    ]
