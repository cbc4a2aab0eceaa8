"""Asking the log that a command's options name."""

from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from typing import TypeVar

import typer

from domain.exchange import Exchange
from domain.market import Market
from domain.times import timestamp_of
from infrastructure.embedded.folder import DataFolder
from infrastructure.errors import BadInput
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import Log, read_log
from infrastructure.postgres.schema import stored_format
from infrastructure.rulebooks.loader import DEFAULT, check_is_in_use, load_rulebook
from services.cli.options import data_folder_of, with_database
from services.cli.terminal import note, progress_bar, write
from services.engine.feeding import new_exchange
from services.queries.history.span import venue_at
from services.queries.query import NOW, AsOf, Query, Reading
from services.queries.questions.rules import logged_origin

T = TypeVar("T")


def with_reading(
    context: typer.Context, work: Callable[[Reading], Awaitable[T]], label: str = "Reading"
) -> T:
    """`label` is for the progress bar."""

    async def read(database: Database) -> T:
        with progress_bar(label) as progress:
            async with read_log(database) as log:
                return await work(Reading(log, progress, note))

    return with_database(context, read)


def ask(context: typer.Context, query: Query[T], label: str = "Reading") -> T:
    return with_reading(context, query.answer, label)


def print_for_programs(query: Query[T], answer: T) -> None:
    write(b"".join(query.for_programs(answer)))


def market_or_rulebook(context: typer.Context, rulebook: str | None, as_of: AsOf = NOW) -> tuple[Market, str]:
    """The log's market; or, with no log or with `--rulebook` alone, one opened today. Also says which."""
    if market := from_any_log(context, rulebook, as_of.market_in):
        return market, logged_origin(market)
    if as_of:
        raise BadInput("--at and --seq are places in a log; without one, use --on")
    return opened_today(rulebook)


def from_any_log(
    context: typer.Context, rulebook: str | None, read: Callable[[Reading], Awaitable[T]]
) -> T | None:
    """None with no log, or with `--rulebook` alone."""
    names_a_log = any(context.params[name] is not None for name in ("data", "dsn"))
    folder = data_folder_of(context)

    async def work(database: Database) -> T | None:
        async with database.connect() as connection:
            if not await stored_format(connection) or not await Log(connection).last_seq():
                return None
        with progress_bar("Reading") as progress:
            async with read_log(database) as log:
                if rulebook is not None:
                    venue = await venue_at(log, 1)
                    check_is_in_use(rulebook, venue.rulebook, venue.rulebook_digest)
                return await read(Reading(log, progress, note))

    exists = folder is None or DataFolder(folder).cluster.exists()
    return with_database(context, work) if (names_a_log or rulebook is None) and exists else None


def opened_today(rulebook: str | None) -> tuple[Market, str]:
    exchange = Exchange()
    now = timestamp_of(datetime.now(UTC))
    exchange.handle(new_exchange(load_rulebook(rulebook or DEFAULT), now))
    return exchange.market, f"the rulebook {exchange.market.venue.rulebook}, with no log"
