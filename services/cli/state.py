"""The market, for commands that only look at it."""

from datetime import UTC, datetime
from pathlib import Path

import typer

from domain.exchange import Exchange
from domain.market import Market
from domain.times import timestamp_of
from domain.venue.commands import OpenExchange
from infrastructure.embedded.folder import DataFolder
from infrastructure.errors import BadInput
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import Log, read_log
from infrastructure.postgres.schema import stored_format
from infrastructure.rulebooks.loader import DEFAULT, check_is_in_use, load_rulebook
from services.cli.options import DEFAULT_DATA, with_database
from services.cli.terminal import progress_bar
from services.feeding import SENDER
from services.recovery import recover


def logged_market(context: typer.Context) -> Market:
    async def work(database: Database) -> Market:
        async with read_log(database) as log:
            return await market_in(log)

    return with_database(context, work)


async def market_in(log: Log, until: int | None = None) -> Market:
    with progress_bar("Reading") as progress:
        market, _ = await recover(log, until, progress)
    if not market.seq:
        raise BadInput("The log has no events yet; `limitup run` starts it")
    return market


def market_or_rulebook(context: typer.Context, rulebook: str | None) -> tuple[Market, str]:
    """The log's market; or, with no log or with `--rulebook` alone, one opened today. Also says which."""
    data, dsn = context.params["data"], context.params["dsn"]
    names_a_log = data is not None or dsn is not None

    async def work(database: Database) -> Market | None:
        async with database.connect() as connection:
            if not await stored_format(connection) or not await Log(connection).last_seq():
                return None
        async with read_log(database) as log:
            return await market_in(log)

    exists = dsn is not None or DataFolder(Path(data or DEFAULT_DATA)).cluster.exists()
    if (names_a_log or rulebook is None) and exists and (market := with_database(context, work)):
        if rulebook is not None:
            check_is_in_use(rulebook, market.venue.rulebook, market.venue.rulebook_digest)
        return market, f"the log's rulebook, {market.venue.rulebook}"
    exchange = Exchange()
    now = timestamp_of(datetime.now(UTC))
    exchange.handle(OpenExchange(at=now, sender=SENDER, rulebook=load_rulebook(rulebook or DEFAULT)))
    return exchange.market, f"the rulebook {exchange.market.venue.rulebook}, with no log"
