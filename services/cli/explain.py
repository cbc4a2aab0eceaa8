"""`limitup explain`."""

from datetime import date
from typing import Annotated, Literal

import typer

from domain.messages import Instrument, Name, Symbol
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import ask, print_for_programs
from services.cli.options import Data, Dsn, Schema, read_option
from services.cli.terminal import write_text
from services.queries.explain.story import Story
from services.queries.query import Query
from services.queries.questions.explanations import (
    ExplainLimit,
    ExplainOrder,
    ExplainSettlement,
    ExplainTrade,
)

app = typer.Typer(
    name="explain",
    no_args_is_help=True,
    help="Tell the story of an order, a trade, a limit or a settlement, with the rule behind it.",
)

Form = Annotated[str, typer.Option("--format", metavar="text|json")]
OnDate = Annotated[
    str | None, typer.Option("--date", metavar="DATE", help="By default, the current trade date.")
]


@app.command()
def order(
    context: typer.Context,
    order_id: Annotated[str, typer.Argument(metavar="ID")],
    member: Annotated[
        str | None, typer.Option(metavar="NAME", help="If several members have used the id.")
    ] = None,
    on: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="If the id was used again later.")
    ] = None,
    form: Form = "text",
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """An order or a quote, from its arrival or refusal to its end."""
    name = read_option("ID", Name, order_id)
    whose = read_option("--member", Name, member)
    day = read_option("--date", date, on)
    _tell(context, form, ExplainOrder(name, whose, day))


@app.command()
def trade(
    context: typer.Context,
    trade_id: Annotated[int, typer.Argument(metavar="TRADE_ID")],
    form: Form = "text",
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """A trade, with the book before it and any review after."""
    _tell(context, form, ExplainTrade(trade_id))


@app.command()
def limit(
    context: typer.Context,
    product: Annotated[str, typer.Argument(metavar="PRODUCT")],
    on: OnDate = None,
    form: Form = "text",
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """A product's limits on a date, and why they were what they were."""
    symbol = read_option("PRODUCT", Symbol, product)
    day = read_option("--date", date, on)
    _tell(context, form, ExplainLimit(symbol, day))


@app.command()
def settlement(
    context: typer.Context,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT")],
    on: OnDate = None,
    form: Form = "text",
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """A contract's settlement on a date, with the working."""
    name = read_option("INSTRUMENT", Instrument, instrument)
    day = read_option("--date", date, on)
    _tell(context, form, ExplainSettlement(name, day))


def _tell(context: typer.Context, form: str, query: Query[Story]) -> None:
    for_programs = read_option("--format", Literal["text", "json", "jsonl"], form) != "text"
    story = ask(context, query, "Searching")
    if for_programs:
        print_for_programs(query, story)
        return
    write_text([story.title])
    for section in story.sections:
        write_text(["", section.heading, *(f"  {line}" for line in section.lines)])
