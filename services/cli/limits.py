"""`limitup limits`."""

from typing import Annotated

import typer

from domain.messages import Symbol
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import ask, print_for_programs
from services.cli.options import At, Data, Dsn, Format, FormatOption, Schema, Seq, read_option
from services.cli.printer import exchange_time
from services.cli.terminal import write_table, write_text
from services.queries.query import AsOf
from services.queries.questions.market import ShowLimits
from services.queries.views.market import LimitsView

HEADINGS = ["instrument", ">lower", ">upper", ">step", "daily rule", ">reference", ">band", "dynamic rule"]


def limits(
    context: typer.Context,
    product: Annotated[
        str | None, typer.Argument(metavar="[PRODUCT]", help="By default, all that are listed.")
    ] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show the daily and dynamic limits, now or in the past."""
    query = ShowLimits(read_option("PRODUCT", Symbol, product), AsOf(at, seq))
    market, views = answer = ask(context, query)
    if form is Format.jsonl:
        print_for_programs(query, answer)
        return
    when = exchange_time(market.venue.calendar, market.now)
    heading = f"Limits for {market.venue.trade_date}, after seq {market.seq}, {when}"
    write_text([heading, "" if views else "Nothing is listed."])
    if views:
        write_table(HEADINGS, map(_cells, views))


def _cells(view: LimitsView) -> tuple[object, ...]:
    daily = view.lower, view.upper, view.step, view.daily_rule
    return view.instrument, *daily, view.reference, view.band, view.dynamic_rule
