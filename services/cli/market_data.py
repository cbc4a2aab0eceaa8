"""`limitup market-data`."""

from datetime import date
from pathlib import Path
from typing import Annotated, get_args

import typer

from domain.messages import Instrument
from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import with_reading
from services.cli.options import Data, Dsn, Schema, read_option
from services.cli.output import STANDARD_OUTPUT, whole_output
from services.cli.terminal import note
from services.queries.market_data.candles import INTERVALS, Interval
from services.queries.market_data.files.request import USUAL_INTERVAL, FileFormat, FileRequest, Kind
from services.queries.parameters import read_once
from services.queries.wording.phrases import counted


def market_data(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="orders|trades|candles", help="What the file holds.")],
    on: Annotated[
        list[str] | None, typer.Option("--date", metavar="DATE", help="By default, the current trade date.")
    ] = None,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="csv|parquet|dbn", help="By default, as --out suggests, or csv."),
    ] = None,
    out: Annotated[str, typer.Option(metavar="FILE", help="- is standard output.")] = STANDARD_OUTPUT,
    instrument: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one; may be repeated.")
    ] = None,
    interval: Annotated[
        str | None,
        typer.Option(metavar="|".join(INTERVALS), help=f"Of candles; by default {USUAL_INTERVAL}."),
    ] = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Write a trade date's orders, trades or candles as CSV, Parquet or DBN. They name nobody."""
    request = FileRequest(
        read_option("The kind of data", Kind, kind),
        read_option("--format", FileFormat, _format_of(out) if form is None else form),
        read_once("--date", date, on),
        frozenset(read_option("--instrument", Instrument, name) for name in instrument or ()),
        read_option("--interval", Interval, interval),
    )
    with whole_output(out, is_text=request.form == "csv") as file:
        span, rows = with_reading(context, lambda reading: request.write(reading, file), "Writing")
    warning = f" PROVISIONAL: {span.last} has not ended." if span.provisional else ""
    note(f"Wrote {counted(rows, 'row')} for {span.last}, up to seq {span.until}.{warning}")


def _format_of(out: str) -> str:
    """A name such as orders.dbn.zst must not be given CSV in silence."""
    suffix = Path(out).suffix.lower().removeprefix(".") or "csv"
    if suffix not in get_args(FileFormat):
        raise BadInput(f"--out: .{suffix} is not .csv, .parquet or .dbn; to use that name, give --format")
    return suffix
