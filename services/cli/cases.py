"""`limitup cases`."""

from typing import Annotated

import typer

from domain.rulebook.calendar import Calendar
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import print_for_programs, with_reading
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, read_option
from services.cli.printer import exchange_time
from services.cli.terminal import write_table, write_text
from services.queries.history.span import venue_at
from services.queries.query import Reading
from services.queries.questions.cases import Case, ShowCases, Status

HEADINGS = [">case", "trade date", "pattern", "subject", "instrument", "status", "outcome"]


def cases(
    context: typer.Context,
    number: Annotated[
        str | None, typer.Argument(metavar="[NUMBER]", help="Show this one, with its notes.")
    ] = None,
    status: Annotated[str | None, typer.Option(metavar="open|closed", help="Only these.")] = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """List the cases that staff have opened on alerts, or show one with its notes."""
    query = ShowCases(read_option("NUMBER", int, number), read_option("--status", Status, status))

    async def work(reading: Reading) -> tuple[list[Case], Calendar]:
        venue = await venue_at(reading.log, await reading.log.last_seq())
        return await query.answer(reading), venue.calendar

    found, calendar = with_reading(context, work)
    if form is Format.jsonl:
        print_for_programs(query, found)
    elif not found:
        write_text([f"There are no {query.status or ''} cases.".replace("  ", " ")])
    else:
        write_table(HEADINGS, map(_cells, found))
        for entry in found[0].entries if number else ():
            when = f"seq {entry.seq}, {exchange_time(calendar, entry.at)}"
            write_text(
                ["", f"{entry.action.capitalize()} by {entry.by} at {when}", *filter(None, [entry.note])]
            )


def _cells(case: Case) -> tuple[object, ...]:
    return (
        case.case_id,
        case.trade_date,
        case.pattern,
        case.subject,
        case.instrument,
        case.status,
        case.outcome,
    )
