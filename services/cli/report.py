"""`limitup report` and `limitup filing`."""

from dataclasses import replace
from datetime import date
from tempfile import SpooledTemporaryFile
from typing import Annotated, Literal

import typer

from domain.messages import Instrument, Name, Prose
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import market_or_rulebook, print_for_programs, with_reading
from services.cli.options import At, Data, Dsn, Schema, Seq, read_option
from services.cli.rulebook import Rulebook
from services.cli.terminal import note, write
from services.queries.parameters import read_once
from services.queries.query import AsOf, Reading
from services.queries.questions.reports import PrepareReport, read_codes, read_dates
from services.queries.questions.rules import PrepareFiling
from services.queries.reports.catalogue import REPORTS, ReportFormat, Request, report_named

CHUNK = 1 << 16


def report(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(REPORTS)}.")],
    on: Annotated[
        list[str] | None, typer.Option("--date", metavar="DATE", help="By default, the current trade date.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first of a range.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last of a range.")] = None,
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="table|csv|json|html|fixml|record",
            help="fixml is for trades; record for large-traders.",
        ),
    ] = "table",
    member: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this member's lines.")
    ] = None,
    account: Annotated[
        list[str] | None, typer.Option(metavar="[MEMBER/]NAME", help="Only this account's lines.")
    ] = None,
    instrument: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this instrument's lines.")
    ] = None,
    firms: Annotated[
        list[str] | None,
        typer.Option("--firm", metavar="MEMBER=CODE", help="A member's code in a record; may be repeated."),
    ] = None,
    accounts: Annotated[
        list[str] | None,
        typer.Option(
            "--account-code",
            metavar="MEMBER/ACCOUNT=CODE",
            help="An account's code in a record; may be repeated.",
        ),
    ] = None,
    commodities: Annotated[
        list[str] | None,
        typer.Option(
            "--commodity-code",
            metavar="PRODUCT=CODE",
            help="A product's or a labelled contract's code in a record; may be repeated.",
        ),
    ] = None,
    exchange_code: Annotated[
        str | None, typer.Option(metavar="CODE", help="For a record, in place of the rulebook's.")
    ] = None,
    leave_out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A product or contract that a record cannot hold; may be repeated."
        ),
    ] = None,
    at: At = None,
    seq: Seq = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Prepare a regulator's report or a statement. A date that has ended always gives the same bytes."""
    request = Request(
        report_named(name),
        read_option("--format", ReportFormat, form),
        *read_dates(read_once("--date", date, on), start, end),
        member=read_once("--member", Name, member),
        account=read_once("--account", Prose, account),
        instrument=read_once("--instrument", Instrument, instrument),
        codes=read_codes(firms, accounts, commodities, exchange_code, leave_out),
    )
    _print_whole(context, PrepareReport(request, AsOf(at, seq)))


def _print_whole(context: typer.Context, query: PrepareReport) -> None:
    """Through a temporary file, so that a fault half-way leaves no half a report for someone to send."""
    notes: list[str] = []
    with SpooledTemporaryFile(16 * CHUNK) as spool:

        async def work(reading: Reading) -> None:
            await query.write(replace(reading, note=notes.append), spool.write)

        with_reading(context, work, "Preparing")
        spool.seek(0)
        while (chunk := spool.read(CHUNK)) and write(chunk):
            pass
    for text in notes:
        note(text)


def filing(
    context: typer.Context,
    reference: Annotated[
        str, typer.Argument(metavar="ID", help="An amendment; see `limitup rulebook history`.")
    ],
    form: Annotated[str, typer.Option("--format", metavar="markdown|html")] = "markdown",
    opposing_views: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Any that were expressed.")
    ] = None,
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Prepare the filing for an amendment, with a redline made from the change itself."""
    is_page = read_option("--format", Literal["markdown", "md", "html"], form) == "html"
    query = PrepareFiling(reference, is_page, read_option("--opposing-views", Prose, opposing_views))
    print_for_programs(query, query.answer_from(*market_or_rulebook(context, rulebook)))
