"""`limitup report`."""

from collections.abc import AsyncIterator
from datetime import date
from tempfile import SpooledTemporaryFile
from typing import Annotated

import typer

from domain.messages import Name, Symbol
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from services.cli.moment import At, Seq, seq_of
from services.cli.options import Data, Dsn, Schema, read_option, with_database
from services.cli.repeats import read_once
from services.cli.terminal import note, progress_bar, write
from services.queries.history.span import before_any_days_end
from services.queries.reports.catalogue import REPORTS, ReportFormat, Request, prepare, report_named
from services.queries.reports.record import Codes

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
    firms: Annotated[
        list[str] | None,
        typer.Option("--firm", metavar="MEMBER=CODE", help="A member's code in a record; may be repeated."),
    ] = None,
    accounts: Annotated[
        list[str] | None,
        typer.Option(
            "--account", metavar="MEMBER/ACCOUNT=CODE", help="An account's code in a record; may be repeated."
        ),
    ] = None,
    commodities: Annotated[
        list[str] | None,
        typer.Option(
            "--commodity", metavar="PRODUCT=CODE", help="A product's code in a record; may be repeated."
        ),
    ] = None,
    exchange_code: Annotated[
        str | None, typer.Option(metavar="CODE", help="For a record, in place of the rulebook's.")
    ] = None,
    at: At = None,
    seq: Seq = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Prepare a report for the regulator. A date that has ended always gives the same bytes."""
    if on is not None and (start is not None or end is not None):
        raise BadInput("Give --date, or --from and --to")
    if end is not None and start is None:
        raise BadInput("--to needs --from; for one date, give --date")
    request = Request(
        report_named(name),
        read_option("--format", ReportFormat, form),
        first=read_option("--from", date, start),
        last=read_once("--date", date, on) or read_option("--to", date, end),
        member=read_once("--member", Name, member),
        codes=Codes(
            firm=_codes("--firm", "MEMBER", Name, firms),
            account=_codes("--account", "MEMBER/ACCOUNT", Name, accounts),
            commodity=_codes("--commodity", "PRODUCT", Symbol, commodities),
            exchange=read_option("--exchange-code", Name, exchange_code),
        ),
    )

    async def work(database: Database) -> None:
        async with read_log(database) as log:
            asked = await seq_of(log, context)
            head = await before_any_days_end(log, asked) if request.report.needs_the_days_end else asked
            sheet, text = await prepare(log, request, head)
            await _print_whole(text)
        if head != asked and sheet.span.provisional:
            note(f"Seq {asked} is inside the end of {sheet.span.last}; this is from just before it")
        if request.form in ("csv", "record"):  # these have no heading to say it in
            note("\n".join(sheet.preamble))

    with_database(context, work)


async def _print_whole(text: AsyncIterator[str]) -> None:
    """Through a temporary file, so that a fault half-way leaves no half a report for someone to send."""
    with SpooledTemporaryFile(16 * CHUNK) as spool:
        with progress_bar("Preparing"):
            async for piece in text:
                spool.write(piece.encode())
        spool.seek(0)
        while (chunk := spool.read(CHUNK)) and write(chunk):
            pass


def _codes(option: str, what: str, kind: object, pairs: list[str] | None) -> dict[str, str]:
    codes: dict[str, str] = {}
    for pair in pairs or []:
        written, equals, code = pair.rpartition("=")
        if not equals:
            raise BadInput(f"{option}: expected {what}=CODE, got {shown(pair)}")
        name = "/".join(read_option(option, kind, part) for part in written.split("/", what.count("/")))
        code = read_option(option, Name, code)
        if codes.setdefault(name, code) != code:
            raise BadInput(f"{option}: {name} has two codes, {codes[name]} and {code}")
    return codes
