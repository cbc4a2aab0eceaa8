"""`limitup limits`."""

from typing import Annotated

import typer

from domain.messages import Symbol
from domain.times import Timestamp
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.moment import At, Seq
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, read_option
from services.cli.printer import exchange_time
from services.cli.state import logged_market
from services.cli.terminal import write_json, write_table, write_text
from services.queries.views.market import LimitsView, limits_view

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
    symbol = read_option("PRODUCT", Symbol, product)
    market = logged_market(context)
    if symbol is not None and symbol not in market.products:
        raise BadInput(f"There is no product {symbol}; {suggestion(symbol, market.products)}")
    if at is not None:  # a band can change with the time of day, and no event says so
        day_ends = market.venue.calendar.end_of(market.venue.trade_date)
        market.now = min(read_option("--at", Timestamp, at), day_ends)
    books = [book for book in market.books.values() if symbol in (None, book.contract.product)]
    views = [limits_view(market, book) for book in books]
    if form is Format.jsonl:
        write_json(views)
        return
    when = exchange_time(market.venue.calendar, market.now)
    heading = f"Limits for {market.venue.trade_date}, after seq {market.seq}, {when}"
    write_text([heading, "" if views else "Nothing is listed."])
    if views:
        write_table(HEADINGS, map(_cells, views))


def _cells(view: LimitsView) -> tuple[object, ...]:
    daily = view.lower, view.upper, view.step, view.daily_rule
    return view.instrument, *daily, view.reference, view.band, view.dynamic_rule
