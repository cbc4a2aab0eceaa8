"""`limitup report` and `limitup filing`."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.messages import Instrument, Name, Prose
from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import from_any_log, opened_today, print_for_programs, with_reading
from services.cli.options import At, Data, Dsn, Schema, Seq, read_option
from services.cli.output import STANDARD_OUTPUT, whole_output
from services.cli.rulebook import Rulebook
from services.cli.terminal import note
from services.queries.alerts.thresholds import read_thresholds
from services.queries.parameters import read_once
from services.queries.query import AsOf
from services.queries.questions.bundle import PrepareBundle
from services.queries.questions.reports import PrepareReport, read_codes, read_dates
from services.queries.questions.rules import PrepareFiling
from services.queries.reports.catalogue import REPORTS, SUFFIXES, ReportFormat, Request, report_named
from services.queries.reports.filing import Cover, OrganisationType

BUNDLE = "bundle"
_NOT_FOR_A_BUNDLE = {
    "start",
    "end",
    "member",
    "account",
    "instrument",
    "firms",
    "accounts",
    "commodities",
    "exchange_code",
    "leave_out",
    "thresholds",
}


def report(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help=f"One of {', '.join(REPORTS)}; or {BUNDLE}, for all.")
    ],
    on: Annotated[
        list[str] | None, typer.Option("--date", metavar="DATE", help="By default, the current trade date.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first of a range.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last of a range.")] = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="|".join(SUFFIXES),
            help="By default, as --out suggests, or a table. fixml is for trades and large-traders; "
            "record for large-traders.",
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE|FOLDER", help="In place of standard output. A bundle needs it."),
    ] = None,
    bom: Annotated[
        bool, typer.Option("--bom", help="Start a CSV with a byte-order mark, for Excel.")
    ] = False,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Sign a bundle with this key.", readable=False)
    ] = None,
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
    thresholds: Annotated[
        list[str] | None,
        typer.Option("--threshold", metavar="NAME=NUMBER", help="For alerts; may be repeated."),
    ] = None,
    at: At = None,
    seq: Seq = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Prepare a regulator's report or a statement. A date that has ended always gives the same bytes."""
    day, chosen = read_once("--date", date, on), read_option("--format", ReportFormat, form)
    if name.strip().lower() == BUNDLE:
        _bundle(context, PrepareBundle(day, chosen or "csv", bom, AsOf(at, seq)), out, key)
        return
    request = Request(
        report_named(name),
        chosen or _format_named_by(out),
        *read_dates(day, start, end),
        member=read_once("--member", Name, member),
        account=read_once("--account", Prose, account),
        instrument=read_once("--instrument", Instrument, instrument),
        thresholds=read_thresholds(thresholds),
        codes=read_codes(firms, accounts, commodities, exchange_code, leave_out),
        bom=bom,
    )
    if key:
        raise BadInput("--key signs only a bundle")
    query = PrepareReport(request, AsOf(at, seq))
    notes: list[str] = []
    with whole_output(STANDARD_OUTPUT if out is None else out, is_text=request.form != "xlsx") as file:
        with_reading(context, lambda it: query.write(replace(it, note=notes.append), file.write), "Preparing")
    for text in notes:
        note(text)


def _format_named_by(out: str | None) -> ReportFormat:
    suffix = Path(out or "").suffix.lower()
    return next((form for form, own in SUFFIXES.items() if suffix == f".{own}"), "table")


def _bundle(context: typer.Context, query: PrepareBundle, folder: str | None, key: Path | None) -> None:
    from services.cli.bundle import write_bundle  # with all that signing needs

    for option in context.command.params:
        if option.name in _NOT_FOR_A_BUNDLE and context.params[option.name] not in (None, (), []):
            raise BadInput(
                f"A bundle takes no {option.opts[0]}: it has all of one --date, with the codes in the log"
            )
    if folder in (None, STANDARD_OUTPUT):
        raise BadInput("A bundle needs --out FOLDER")
    write_bundle(context, query, str(folder), key)


def filing(
    context: typer.Context,
    reference: Annotated[
        str, typer.Argument(metavar="ID", help="An amendment; see `limitup rulebook history`.")
    ],
    form: Annotated[str, typer.Option("--format", metavar="markdown|html")] = "markdown",
    opposing_views: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Any that were expressed.")
    ] = None,
    organisation: Annotated[
        str | None,
        typer.Option(
            "--organisation",
            "--organization",
            envvar="LIMITUP_ORGANISATION",
            metavar="NAME",
            help="The one that files it.",
        ),
    ] = None,
    organisation_type: Annotated[
        str, typer.Option("--organisation-type", "--organization-type", metavar="DCM|DCO|SEF|SDR")
    ] = "DCM",
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Prepare the filing for an amendment, with a redline made from the change itself."""
    is_page = read_option("--format", Literal["markdown", "md", "html"], form) == "html"
    cover = Cover(
        read_option("--opposing-views", Prose, opposing_views),
        read_option("--organisation", Prose, organisation),
        read_option("--organisation-type", OrganisationType, organisation_type),
    )
    query = PrepareFiling(reference, is_page, cover)
    answer = from_any_log(context, rulebook, query.answer) or query.answer_from(*opened_today(rulebook))
    print_for_programs(query, answer)
    for warning in answer.warnings:
        note(f"Warning: {warning}")
