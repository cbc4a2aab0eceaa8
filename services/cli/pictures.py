"""Internal: the commands behind the `chart` and `frames` routes, which print only JSON."""

from datetime import date
from typing import Annotated

import typer

from domain.messages import Instrument
from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from services.cli.moment import At, Seq, seq_of
from services.cli.options import Data, Dsn, Schema, read_option, with_database
from services.cli.terminal import write_json
from services.cli.wording import words_for
from services.queries.history.chart import MOST_DAYS, Chart, chart_of
from services.queries.history.frames import FrameRun, frames_of


def chart(
    context: typer.Context,
    instrument: str,
    days: Annotated[int, typer.Option(min=1, max=MOST_DAYS)] = 1,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    name = read_option("instrument", Instrument, instrument)

    async def work(database: Database) -> Chart:
        async with read_log(database) as log:
            return await chart_of(log, name, days)

    write_json([with_database(context, work)])


def frames(
    context: typer.Context,
    instrument: str,
    on: Annotated[str | None, typer.Option("--date")] = None,
    at: At = None,
    seq: Seq = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    name, day = read_option("instrument", Instrument, instrument), read_option("date", date, on)
    if day and (at or seq):
        raise BadInput("Give a date, a time or a seq, and only one")

    async def work(database: Database) -> FrameRun:
        async with read_log(database) as log:
            return await frames_of(
                log, name, day, await seq_of(log, context) if at or seq else None, words_for
            )

    write_json([with_database(context, work)])
