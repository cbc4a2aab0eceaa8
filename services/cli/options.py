"""The options that commands share."""

import asyncio
import os
from collections.abc import Callable, Coroutine, Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
import uvloop

from infrastructure.embedded.server import embedded_postgres
from infrastructure.errors import BadInput
from infrastructure.postgres.database import Database, check_schema_name
from infrastructure.postgres.parameters import VARIABLES
from services.queries.parameters import read_option as read_option

DEFAULT_DATA = Path("limitup-data")

T = TypeVar("T")


class Format(StrEnum):
    table = "table"
    jsonl = "jsonl"


def log_option(name: str, metavar: str, text: str, **more: Any) -> Any:
    envvar = f"LIMITUP_{name.upper().replace('-', '_')}"
    return typer.Option(
        f"--{name}", envvar=envvar, metavar=metavar, help=text, rich_help_panel="Which log", **more
    )


Data = Annotated[
    str | None, log_option("data", "DIR", "Folder for the embedded Postgres; by default ./limitup-data.")
]
Dsn = Annotated[str | None, log_option("dsn", "URL", "An existing Postgres, 15 or later, instead.")]
Schema = Annotated[str, log_option("schema", "NAME", "The Postgres schema; each holds one log.")]
FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="A table for people, or JSON Lines.")
]
At = Annotated[str | None, typer.Option("--at", metavar="TIME", help="As it stood at this time.")]
Seq = Annotated[int | None, typer.Option("--seq", min=1, metavar="N", help="As it stood after this event.")]
MarketData = Annotated[bool, typer.Option("--market-data", help="Also print each new best bid and offer.")]
RulebookOption = Annotated[
    str | None,
    typer.Option(
        "--rulebook",
        metavar="NAME|PATH",
        help="For a new log: cbot (the default), cbot-current, pbot or a file.",
    ),
]


@contextmanager
def environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """None unsets a variable."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in changes}
    apply(changes)
    try:
        yield
    finally:
        apply(before)


def data_folder_of(context: typer.Context) -> Path | None:
    """None where a DSN names the log. An option outranks the environment."""
    data, dsn = context.params["data"], context.params["dsn"]
    if data is not None and dsn is not None:
        typed = [name for name in ("data", "dsn") if was_typed(context, name)]
        if len(typed) != 1:
            raise BadInput("Give --data or --dsn (LIMITUP_DATA or LIMITUP_DSN), not both")
        dsn = dsn if typed == ["dsn"] else None
    if dsn is not None:
        return None
    if data == "":  # as from an unset shell variable; as a path it would be the current folder
        raise BadInput("--data: expected a folder, got nothing")
    return Path(data or DEFAULT_DATA).expanduser()


@contextmanager
def database_of(context: typer.Context, *, create: bool = False) -> Iterator[Database]:
    """The database that `--data`, `--dsn` and `--schema` name."""
    schema = context.params["schema"]
    check_schema_name(schema)
    if (folder := data_folder_of(context)) is None:
        yield Database(context.params["dsn"], schema, writes=create)
        return
    for_other_servers = dict.fromkeys(filter(None, VARIABLES.values()))
    with environment(for_other_servers), embedded_postgres(folder, create=create) as embedded:
        yield Database(embedded, schema)


def with_database(
    context: typer.Context, work: Callable[[Database], Coroutine[Any, Any, T]], *, create: bool = False
) -> T:
    with (
        database_of(context, create=create) as database,
        asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner,
    ):
        return runner.run(work(database))


def was_typed(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name == "COMMANDLINE"
