"""`limitup index`."""

from dataclasses import replace
from typing import Annotated

import typer

from infrastructure.errors import BadInput
from infrastructure.postgres.candles import add_candles, forget_candles
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import Log, read_log
from infrastructure.postgres.schema import FORMAT, stored_format
from services.cli.options import Data, Dsn, Schema, with_database
from services.cli.terminal import note, progress_bar
from services.engine.indexing import build_index
from services.engine.signing import build_tree
from services.engine.snapshot_rebuild import rebuild_snapshots
from services.queries.history.span import venue_at
from services.queries.market_data.past_candles import dates_to_store, rows_to_store
from services.queries.wording.phrases import counted


def index(
    context: typer.Context,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Build the index, the tree and the candles from the start.")
    ] = False,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Bring the index, snapshots, tree and candles up to date. It can be stopped, and run beside a writer."""

    async def work(database: Database) -> None:
        database = replace(database, writes=True)
        async with read_log(database) as log:
            if (version := await stored_format(log.connection)) < FORMAT:
                raise BadInput(
                    f"This log has format {version}, which has no index; `limitup run` or `serve` upgrades it"
                )
            head = await log.last_seq()
        with progress_bar("Indexing") as progress:
            reached = await build_index(database, head, progress, afresh=rebuild)
        note(f"The index reaches seq {reached} of {max(head, reached)}; the rest is searched directly")
        async with database.connect() as connection:
            with progress_bar("Taking snapshots") as progress:
                stored = await rebuild_snapshots(Log(connection), progress)
        note(f"Stored {counted(stored, 'snapshot')} that the log lacked")
        with progress_bar("Hashing") as progress:
            await build_tree(database, progress, afresh=rebuild)
        await _store_candles(database, afresh=rebuild)

    with_database(context, work)


async def _store_candles(database: Database, *, afresh: bool) -> None:
    async with database.connect() as reading, database.connect() as writing:
        if afresh:
            await forget_candles(writing)
        if head := await (log := Log(reading)).last_seq():
            venue = await venue_at(log, head)
            while (due := await dates_to_store(log, venue.calendar, venue.trade_date))[1]:
                await add_candles(writing, due[0], rows_to_store(log, due[1]))
