"""Audits and reports, for operators and regulators. Each route asks the same query as its command."""

import os
from datetime import date
from typing import Annotated, Literal

from litestar import Router, get, post
from litestar.di import Provide
from litestar.params import FromPath, FromQuery, QueryParameter
from litestar.response import Stream
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from domain.messages import Instrument, Name, Prose, Symbol
from domain.rulebook.amending import ProposeAmendment
from infrastructure.errors import BadInput, NotProved
from infrastructure.input.fields import shown
from infrastructure.proofs.formats import Checkpoint, as_printed
from infrastructure.proofs.notes import Verifier
from services.api.auditor import GZIP, JSON, LINES, Audit, auditor_of, gives, naming_parameters
from services.api.commands import LARGEST_BODY
from services.api.context import Unknown
from services.queries.alerts.thresholds import read_thresholds
from services.queries.parameters import read_option
from services.queries.query import AsOf
from services.queries.questions.books import ShowBook, ShowFrames
from services.queries.questions.bundle import PrepareBundle
from services.queries.questions.cases import ShowCases, Status
from services.queries.questions.evidence import ShowEvidence
from services.queries.questions.explanations import (
    ExplainLimit,
    ExplainOrder,
    ExplainSettlement,
    ExplainTrade,
)
from services.queries.questions.market import ShowLimits, ShowPositions
from services.queries.questions.reports import PrepareReport, read_codes, read_dates
from services.queries.questions.rules import PrepareFiling, ShowTerms
from services.queries.questions.what_if import USUAL_EXAMPLES, WhatIf
from services.queries.questions.whole_log import Export, Verify, read_head
from services.queries.reports.catalogue import (
    REPORTS,
    ReportFormat,
    Request,
    formats_of,
    report_named,
)
from services.queries.reports.filing import Cover, OrganisationType

TEXT = "text/plain"
XLSX, ZIP = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "application/zip"
REPORT_TYPES = {
    "json": JSON,
    "csv": "text/csv",
    "html": "text/html",
    "xlsx": XLSX,
    "fixml": "application/xml",
}
FILING_TYPES = {"markdown": "text/markdown", "html": "text/html"}
LARGEST = 2**53

Text = FromQuery[str]
OptionalText = FromQuery[str | None]
# Dates stay text, since our complaint names them as the caller did and Litestar's would not.
_DATE = {"format": "date"}
Day = Annotated[str | None, QueryParameter(name="date", schema_extra=_DATE)]
From = Annotated[str | None, QueryParameter(name="from", schema_extra=_DATE)]
To = Annotated[str | None, QueryParameter(schema_extra=_DATE)]
Since = Annotated[str, QueryParameter(name="from", schema_extra=_DATE, description="Its effective date.")]
Examples = Annotated[int, QueryParameter(ge=0, le=10_000, description="To list, of each kind.")]
Paths = Annotated[bool, QueryParameter(description="Add both histories' settlements and daily limits.")]
Jobs = Annotated[int | None, QueryParameter(ge=1, description="The most processes to use, up to one a core.")]
Depth = Annotated[int | None, QueryParameter(ge=1, le=LARGEST, description="Only so many prices a side.")]
Bom = Annotated[bool, QueryParameter(description="Start a CSV with a byte-order mark, for Excel.")]
At = Annotated[str | None, QueryParameter(description="As it stood at this time.")]
Seq = Annotated[int | None, QueryParameter(ge=1, le=LARGEST, description="As it stood after this event.")]


@get("/v1/audit/explain/order", summary="An order's story", operation_class=gives(JSON))
async def explain_order(audit: Audit, id: Text, member: OptionalText = None, day: Day = None) -> Stream:
    query = ExplainOrder(read_option("id", Name, id), read_option("member", Name, member), _date(day))
    return await audit.answer(JSON, query)


@get("/v1/audit/explain/trade", summary="A trade's story", operation_class=gives(JSON))
async def explain_trade(audit: Audit, trade_id: Annotated[int, QueryParameter(ge=1, le=LARGEST)]) -> Stream:
    return await audit.answer(JSON, ExplainTrade(trade_id))


@get("/v1/audit/explain/limit", summary="The story of a product's limits", operation_class=gives(JSON))
async def explain_limit(audit: Audit, product: Text, day: Day = None) -> Stream:
    return await audit.answer(JSON, ExplainLimit(read_option("product", Symbol, product), _date(day)))


@get("/v1/audit/explain/settlement", summary="A settlement's working", operation_class=gives(JSON))
async def explain_settlement(audit: Audit, instrument: Text, day: Day = None) -> Stream:
    query = ExplainSettlement(read_option("instrument", Instrument, instrument), _date(day))
    return await audit.answer(JSON, query)


@get("/v1/audit/book", summary="A book's orders in the past", operation_class=gives(LINES))
async def past_book(
    audit: Audit, instrument: Text, at: At = None, seq: Seq = None, depth: Depth = None
) -> Stream:
    query = ShowBook(read_option("instrument", Instrument, instrument), AsOf(at, seq), depth)
    return await audit.answer(LINES, query)


@get("/v1/audit/frames", summary="A book after each event of a trade date", operation_class=gives(JSON))
async def frames(audit: Audit, instrument: Text, day: Day = None, at: At = None, seq: Seq = None) -> Stream:
    query = ShowFrames(read_option("instrument", Instrument, instrument), _date(day), AsOf(at, seq))
    return await audit.answer(JSON, query)


@get("/v1/audit/positions", summary="Positions in the past", operation_class=gives(LINES))
async def past_positions(audit: Audit, day: Day = None, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, ShowPositions(_date(day), AsOf(at, seq)))


@get("/v1/audit/cases", summary="Staff's cases on alerts, with their notes", operation_class=gives(LINES))
async def cases(
    audit: Audit,
    case_id: Annotated[int | None, QueryParameter(ge=1, le=LARGEST)] = None,
    status: FromQuery[Status | None] = None,
) -> Stream:
    return await audit.answer(LINES, ShowCases(case_id, status))


@get("/v1/audit/evidence", summary="Events in words, such as an alert's", operation_class=gives(LINES))
async def evidence(audit: Audit, seq: FromQuery[list[int]]) -> Stream:
    return await audit.answer(LINES, ShowEvidence(tuple(seq)))


@get("/v1/audit/limits", summary="Limits in the past", operation_class=gives(LINES))
async def past_limits(audit: Audit, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, ShowLimits(as_of=AsOf(at, seq)))


@get("/v1/audit/rules", summary="A product's terms in the past", operation_class=gives(LINES))
async def past_rules(audit: Audit, product: Text, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, ShowTerms(read_option("product", Symbol, product), as_of=AsOf(at, seq)))


@get(
    "/v1/audit/verify",
    summary="Check the whole log; the answer's type is verified or damaged",
    operation_class=gives(JSON),
)
async def verify(audit: Audit, head: OptionalText = None, start: From = None, jobs: Jobs = None) -> Stream:
    return await audit.answer(JSON, _verifying(head, start, jobs))


@post(
    "/v1/audit/verify",
    status_code=200,
    request_max_body_size=LARGEST_BODY,
    summary="Check the whole log, and that it extends the signed checkpoint in the body",
    operation_class=gives(JSON, takes=str),
)
async def verify_signed(
    audit: Audit, verifier: Text, head: OptionalText = None, start: From = None, jobs: Jobs = None
) -> Stream:
    # A key has no space, so one here is a + that the caller did not escape.
    key = Verifier.read(verifier.strip().replace(" ", "+"))
    try:
        checkpoint = Checkpoint.read(as_printed(await audit.request.body()), key)
    except NotProved as failure:
        raise BadInput(f"The checkpoint in the body does not hold: {failure}") from None
    return await audit.answer(JSON, _verifying(head, start, jobs, checkpoint))


def _verifying(
    head: str | None, start: str | None, jobs: int | None, checkpoint: Checkpoint | None = None
) -> Verify:
    with naming_parameters():
        processes = jobs and min(jobs, os.cpu_count() or 1)
        return Verify(read_head(head), read_option("from", date, start), processes, checkpoint)


@get("/v1/audit/export", summary="The log as an archive", operation_class=gives(GZIP))
async def export(audit: Audit) -> Stream:
    return await audit.answer(GZIP, Export())


@get("/v1/audit/what-if", summary="History under an amendment in the log", operation_class=gives(JSON))
async def what_if(
    audit: Audit, amendment: Text, since: Since, examples: Examples = USUAL_EXAMPLES, paths: Paths = False
) -> Stream:
    if not await audit.call.query(lambda market: amendment in market.amendments):
        raise Unknown(f"There is no amendment {shown(amendment)}")
    return await audit.answer(JSON, WhatIf(amendment, read_option("from", date, since), examples, paths))


@post(
    "/v1/audit/what-if",
    status_code=200,
    request_max_body_size=LARGEST_BODY,
    summary="History under the propose_amendment command in the body, which is not proposed",
    operation_class=gives(JSON, takes=ProposeAmendment),
)
async def what_if_drafted(
    audit: Audit, since: Since, examples: Examples = USUAL_EXAMPLES, paths: Paths = False
) -> Stream:
    draft = await audit.request.body()
    return await audit.answer(JSON, WhatIf(draft, read_option("from", date, since), examples, paths))


class ReportKind(Struct):
    name: str
    title: str
    formats: list[str]
    by_member: bool
    numbers: list[str]  # the columns that hold them
    filters: list[str]  # the parameters that narrow it


@get("/v1/reports", summary="The reports, and the formats of each")
async def reports(audit: Audit) -> list[ReportKind]:
    return [
        ReportKind(
            name,
            kind.title,
            list(formats_of(kind)),
            "member" in kind.filtered_by,
            [c[1:] for c in kind.columns if c[0] == ">"],
            list(kind.filtered_by),
        )
        for name, kind in REPORTS.items()
    ]


@get(
    "/v1/reports/{name:str}",
    summary="A report for the regulator",
    operation_class=gives(*REPORT_TYPES.values(), TEXT),
)
async def report(
    audit: Audit,
    name: FromPath[str],
    format: FromQuery[ReportFormat] = "json",
    day: Day = None,
    start: From = None,
    to: To = None,
    member: OptionalText = None,
    account: OptionalText = None,
    instrument: OptionalText = None,
    firm: FromQuery[list[str] | None] = None,
    account_code: FromQuery[list[str] | None] = None,
    commodity_code: FromQuery[list[str] | None] = None,
    exchange_code: OptionalText = None,
    leave_out: FromQuery[list[str] | None] = None,
    threshold: FromQuery[list[str] | None] = None,
    bom: Bom = False,
    at: At = None,
    seq: Seq = None,
) -> Stream:
    with naming_parameters():
        request = Request(
            report_named(name),
            format,
            *read_dates(_date(day), start, to),
            member=read_option("member", Name, member),
            account=read_option("account", Prose, account),
            instrument=read_option("instrument", Instrument, instrument),
            thresholds=read_thresholds(threshold),
            codes=read_codes(firm, account_code, commodity_code, exchange_code, leave_out),
            bom=bom,
        )
    return await audit.answer(REPORT_TYPES.get(format, TEXT), PrepareReport(request, AsOf(at, seq)))


@get("/v1/reports/bundle", summary="A trade date's reports, with a manifest", operation_class=gives(ZIP))
async def bundle(
    audit: Audit,
    format: FromQuery[ReportFormat] = "csv",
    day: Day = None,
    bom: Bom = False,
    at: At = None,
    seq: Seq = None,
) -> Stream:
    with naming_parameters():
        query = PrepareBundle(_date(day), format, bom, AsOf(at, seq))
    return await audit.answer(ZIP, query)


@get("/v1/filing", summary="The filing for an amendment", operation_class=gives(*FILING_TYPES.values()))
async def filing(
    audit: Audit,
    id: Text,
    format: FromQuery[Literal["markdown", "html"]] = "markdown",
    opposing_views: OptionalText = None,
    organisation: OptionalText = None,
    organisation_type: Text = "DCM",
) -> Stream:
    cover = Cover(
        read_option("opposing_views", Prose, opposing_views),
        read_option("organisation", Prose, organisation),
        read_option("organisation_type", OrganisationType, organisation_type),
    )
    return await audit.answer(FILING_TYPES[format], PrepareFiling(id, format == "html", cover))


def _date(written: str | None) -> date | None:
    day: date | None = read_option("date", date, written)
    return day


_HANDLERS = [
    *(explain_order, explain_trade, explain_limit, explain_settlement),
    *(cases, evidence, past_book, past_positions, past_limits, past_rules),
    *(frames, verify, verify_signed, export, what_if, what_if_drafted, reports, report, bundle, filing),
]
ROUTES: list[ControllerRouterHandler] = [
    Router("", route_handlers=_HANDLERS, dependencies={"audit": Provide(auditor_of)})
]
