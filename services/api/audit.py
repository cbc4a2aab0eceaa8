"""The auditing commands over HTTP, for operators and regulators. Each answers as its command does."""

from typing import Annotated, Literal

from litestar import Router, get, post
from litestar.di import Provide
from litestar.params import FromPath, FromQuery, QueryParameter
from litestar.response import Stream
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from domain.rulebook.amending import ProposeAmendment
from infrastructure.input.fields import shown
from infrastructure.input.text import STDIN
from services.api.auditor import GZIP, JSON, LINES, Audit, auditor_of, gives
from services.api.commands import LARGEST_BODY
from services.api.context import Unknown
from services.queries.reports.catalogue import REPORTS, ReportFormat, formats_of, is_by_member

TEXT = "text/plain"
REPORT_TYPES = {"json": JSON, "csv": "text/csv", "html": "text/html", "fixml": "application/xml"}
FILING_TYPES = {"markdown": "text/markdown", "html": "text/html"}
LARGEST = 2**53

Text = FromQuery[str]
OptionalText = FromQuery[str | None]
# Dates stay text, since the command's complaint names them as the caller did and Litestar's would not.
_DATE = {"format": "date"}
Day = Annotated[str | None, QueryParameter(name="date", schema_extra=_DATE)]
From = Annotated[str | None, QueryParameter(name="from", schema_extra=_DATE)]
To = Annotated[str | None, QueryParameter(schema_extra=_DATE)]
Since = Annotated[str, QueryParameter(name="from", schema_extra=_DATE, description="Its effective date.")]
Examples = Annotated[int | None, QueryParameter(ge=0, le=10_000, description="To list, of each kind.")]
Paths = Annotated[bool, QueryParameter(description="Add both histories' settlements and daily limits.")]
At = Annotated[str | None, QueryParameter(description="As it stood at this time.")]
Seq = Annotated[int | None, QueryParameter(ge=1, le=LARGEST, description="As it stood after this event.")]


@get("/v1/audit/explain/order", summary="An order's story", operation_class=gives(JSON))
async def explain_order(audit: Audit, id: Text, member: OptionalText = None, day: Day = None) -> Stream:
    return await audit.answer(JSON, "explain order", id, member=member, date=day, format="json")


@get("/v1/audit/explain/trade", summary="A trade's story", operation_class=gives(JSON))
async def explain_trade(audit: Audit, trade_id: Annotated[int, QueryParameter(ge=1, le=LARGEST)]) -> Stream:
    return await audit.answer(JSON, "explain trade", trade_id, format="json")


@get("/v1/audit/explain/limit", summary="The story of a product's limits", operation_class=gives(JSON))
async def explain_limit(audit: Audit, product: Text, day: Day = None) -> Stream:
    return await audit.answer(JSON, "explain limit", product, date=day, format="json")


@get("/v1/audit/book", summary="A book's orders in the past", operation_class=gives(LINES))
async def past_book(audit: Audit, instrument: Text, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, "book", instrument, at=at, seq=seq, format="jsonl")


@get("/v1/audit/frames", summary="A book after each event of a trade date", operation_class=gives(JSON))
async def frames(audit: Audit, instrument: Text, day: Day = None, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(JSON, "frames", instrument, date=day, at=at, seq=seq)


@get("/v1/audit/positions", summary="Positions in the past", operation_class=gives(LINES))
async def past_positions(audit: Audit, day: Day = None, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, "positions", date=day, at=at, seq=seq, format="jsonl")


@get("/v1/audit/limits", summary="Limits in the past", operation_class=gives(LINES))
async def past_limits(audit: Audit, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, "limits", at=at, seq=seq, format="jsonl")


@get("/v1/audit/rules", summary="A product's terms in the past", operation_class=gives(LINES))
async def past_rules(audit: Audit, product: Text, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, "rulebook show", product, at=at, seq=seq, format="jsonl")


@get(
    "/v1/audit/verify",
    summary="Check the whole log; the answer's type is verified or damaged",
    operation_class=gives(JSON),
)
async def verify(audit: Audit, head: OptionalText = None) -> Stream:
    return await audit.answer(JSON, "verify", head=head, format="jsonl")


@get("/v1/audit/export", summary="The log as an archive", operation_class=gives(GZIP))
async def export(audit: Audit) -> Stream:
    return await audit.answer(GZIP, "export", "-")


@get("/v1/audit/what-if", summary="History under an amendment in the log", operation_class=gives(JSON))
async def what_if(
    audit: Audit, amendment: Text, since: Since, examples: Examples = None, paths: Paths = False
) -> Stream:
    # Otherwise the command would take it for the name of a file on this machine.
    if not await audit.call.writer.query(lambda market: amendment in market.amendments):
        raise Unknown(f"There is no amendment {shown(amendment)}")
    options = {"amendment": amendment, "from": since, "examples": examples, "paths": paths or None}
    return await audit.answer(JSON, "what-if", **options, format="json")


@post(
    "/v1/audit/what-if",
    status_code=200,
    request_max_body_size=LARGEST_BODY,
    summary="History under the propose_amendment command in the body, which is not proposed",
    operation_class=gives(JSON, takes=ProposeAmendment),
)
async def what_if_drafted(
    audit: Audit, since: Since, examples: Examples = None, paths: Paths = False
) -> Stream:
    options = {"amendment": STDIN, "from": since, "examples": examples, "paths": paths or None}
    return await audit.answer(JSON, "what-if", **options, format="json")


class ReportKind(Struct):
    name: str
    title: str
    formats: list[str]
    by_member: bool
    numbers: list[str]  # the columns that hold them


@get("/v1/reports", summary="The reports, and the formats of each")
async def reports(audit: Audit) -> list[ReportKind]:
    return [
        ReportKind(
            name,
            kind.title,
            formats_of(kind),
            is_by_member(kind),
            [c[1:] for c in kind.columns if c[0] == ">"],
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
    firm: FromQuery[list[str] | None] = None,
    account: FromQuery[list[str] | None] = None,
    commodity: FromQuery[list[str] | None] = None,
    exchange_code: OptionalText = None,
    at: At = None,
    seq: Seq = None,
) -> Stream:
    when = {"date": day, "from": start, "to": to, "at": at, "seq": seq}
    codes = {"firm": firm, "account": account, "commodity": commodity, "exchange_code": exchange_code}
    media_type = REPORT_TYPES.get(format, TEXT)
    return await audit.answer(media_type, "report", name, **when, **codes, member=member, format=format)


@get("/v1/filing", summary="The filing for an amendment", operation_class=gives(*FILING_TYPES.values()))
async def filing(
    audit: Audit,
    id: Text,
    format: FromQuery[Literal["markdown", "html"]] = "markdown",
    opposing_views: OptionalText = None,
) -> Stream:
    return await audit.answer(
        FILING_TYPES[format], "filing", id, opposing_views=opposing_views, format=format
    )


_HANDLERS = [
    *(explain_order, explain_trade, explain_limit, past_book, past_positions, past_limits, past_rules),
    *(frames, verify, export, what_if, what_if_drafted, reports, report, filing),
]
ROUTES: list[ControllerRouterHandler] = [
    Router("", route_handlers=_HANDLERS, dependencies={"audit": Provide(auditor_of)})
]
