"""`limitup positions`."""

from datetime import date
from typing import Annotated

import typer

from domain.messages import Instrument, Name
from domain.rulebook.money import sum_in_words
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import ask, print_for_programs
from services.cli.options import At, Data, Dsn, Format, FormatOption, Schema, Seq, read_option
from services.cli.terminal import write_table, write_text
from services.queries.history.positions import PositionLine
from services.queries.query import AsOf
from services.queries.questions.market import ShowPositions

HEADINGS = [
    "instrument",
    "member",
    "account",
    "origin",
    ">position",
    ">bought",
    ">sold",
    ">price",
    ">variation",
    ">open interest",
    "",
]


def positions(
    context: typer.Context,
    on: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="As marked at this trade date's end.")
    ] = None,
    member: Annotated[str | None, typer.Option(metavar="NAME", help="Only this member's.")] = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only in this instrument, series or product.")
    ] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show positions by account, with open interest and the day's variation."""
    query = ShowPositions(
        read_option("--date", date, on),
        AsOf(at, seq),
        read_option("--member", Name, member),
        read_option("--instrument", Instrument, instrument),
    )
    day, has_ended, lines = answer = ask(context, query)
    if form is Format.jsonl:
        print_for_programs(query, answer)
        return
    heading = (
        f"Positions at the end of {day}"
        if has_ended
        else f"Positions so far on {day}, valued at the last price"
    )
    write_text([heading, "" if lines else "There are none."])
    if lines:
        write_table(HEADINGS, map(_cells, lines))


def _cells(line: PositionLine) -> tuple[object, ...]:
    origin = "customer" if line.capacity == "customer" else "house"
    remark = "closed out" if line.status == "closed_out" else "awaits final price" * line.awaits_final_price
    holder = line.member, line.account, origin
    return (
        line.instrument,
        *holder,
        line.quantity,
        line.bought,
        line.sold,
        line.price,
        sum_in_words(line.variation, line.currency),
        line.open_interest,
        remark,
    )
