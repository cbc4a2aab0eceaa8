"""The market, for commands that only look at it."""

from datetime import UTC, datetime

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
from services.cli.moment import seq_of
from services.cli.options import data_folder_of, with_database
from services.cli.terminal import note, progress_bar
from services.engine.feeding import new_exchange
from services.engine.recovery import recover
from services.queries.history.span import before_any_days_end


def logged_market(context: typer.Context) -> Market:
    async def work(database: Database) -> Market:
        async with read_log(database) as log:
            return await market_in(log, context)

    return with_database(context, work)


async def market_in(log: Log, context: typer.Context) -> Market:
    """At the command's `--at` or `--seq`, if it has them."""
    until = await seq_of(log, context)
    # Half-way through a day's end, a trade is both on the tape and in the positions.
    settled = await before_any_days_end(log, until)
    with progress_bar("Reading") as progress:
        market, _ = await recover(log, settled, progress)
    if settled != until:
        note(f"Seq {until} is inside the end of {market.venue.trade_date}; this is from just before it")
    return market


def market_or_rulebook(context: typer.Context, rulebook: str | None) -> tuple[Market, str]:
    """The log's market; or, with no log or with `--rulebook` alone, one opened today. Also says which."""
    names_a_log = any(context.params[name] is not None for name in ("data", "dsn"))
    folder = data_folder_of(context)

    async def work(database: Database) -> Market | None:
        async with database.connect() as connection:
            if not await stored_format(connection) or not await Log(connection).last_seq():
                return None
        async with read_log(database) as log:
            return await market_in(log, context)

    exists = folder is None or DataFolder(folder).cluster.exists()
    if (names_a_log or rulebook is None) and exists and (market := with_database(context, work)):
        if rulebook is not None:
            check_is_in_use(rulebook, market.venue.rulebook, market.venue.rulebook_digest)
        return market, f"the log's rulebook, {market.venue.rulebook}"
    if context.params.get("at") or context.params.get("seq"):
        raise BadInput("--at and --seq are places in a log; without one, use --on")
    exchange = Exchange()
    now = timestamp_of(datetime.now(UTC))
    exchange.handle(new_exchange(load_rulebook(rulebook or DEFAULT), now))
    return exchange.market, f"the rulebook {exchange.market.venue.rulebook}, with no log"
