"""The auditing commands over HTTP, for operators and regulators. Each answers as its command does."""

from datetime import date
from typing import Annotated, Any, Literal

from litestar import Request, Response, get, post
from litestar.params import Parameter

from infrastructure.input.fields import shown
from services.api.commands import LARGEST_BODY
from services.api.context import Call, Caller, Unknown
from services.api.worker import Workers
from services.live.roles import Forbidden
from services.reports.catalogue import ReportFormat

JSON, LINES = "application/json", "application/x-ndjson"
MEDIA_TYPES = {
    "json": JSON,
    "csv": "text/csv",
    "html": "text/html",
    "fixml": "application/xml",
    "markdown": "text/markdown",
}

Answer = Response[object]
Day = Annotated[date | None, Parameter(query="date")]
From = Annotated[date | None, Parameter(query="from")]
Since = Annotated[date, Parameter(query="from", description="As if it had taken effect on this date.")]
At = Annotated[str | None, Parameter(description="As it stood at this time.")]
Seq = Annotated[int | None, Parameter(ge=1, le=2**53, description="As it stood after this event.")]


def _workers(call: Call) -> Workers:
    if not call.principal.sees_everything:
        raise Forbidden(f"The role {call.principal.role} may not audit")
    return call.context.workers


@get("/v1/audit/explain/order", summary="An order's story")
async def explain_order(call: Caller, id: str, member: str | None = None, day: Day = None) -> Answer:
    return await _workers(call).answer(
        "explain order", [id], {"member": member, "date": day, "format": "json"}, JSON
    )


@get("/v1/audit/explain/trade", summary="A trade's story")
async def explain_trade(call: Caller, trade_id: Annotated[int, Parameter(ge=1, le=2**53)]) -> Answer:
    return await _workers(call).answer("explain trade", [trade_id], {"format": "json"}, JSON)


@get("/v1/audit/explain/limit", summary="Why a product's limits were what they were")
async def explain_limit(call: Caller, product: str, day: Day = None) -> Answer:
    return await _workers(call).answer("explain limit", [product], {"date": day, "format": "json"}, JSON)


@get("/v1/audit/book", summary="A book's orders in the past, as JSON Lines")
async def past_book(call: Caller, instrument: str, at: At = None, seq: Seq = None) -> Answer:
    return await _workers(call).answer("book", [instrument], {"at": at, "seq": seq, "format": "jsonl"}, LINES)


@get("/v1/audit/positions", summary="Positions in the past, as JSON Lines")
async def past_positions(call: Caller, day: Day = None, at: At = None, seq: Seq = None) -> Answer:
    return await _workers(call).answer(
        "positions", [], {"date": day, "at": at, "seq": seq, "format": "jsonl"}, LINES
    )


@get("/v1/audit/limits", summary="Limits in the past, as JSON Lines")
async def past_limits(call: Caller, at: At = None, seq: Seq = None) -> Answer:
    return await _workers(call).answer("limits", [], {"at": at, "seq": seq, "format": "jsonl"}, LINES)


@get("/v1/audit/rules", summary="A product's terms in the past, as JSON Lines")
async def past_rules(call: Caller, product: str, at: At = None, seq: Seq = None) -> Answer:
    return await _workers(call).answer(
        "rulebook show", [product], {"at": at, "seq": seq, "format": "jsonl"}, LINES
    )


@get("/v1/audit/verify", summary="Check the whole log; the answer's type is verified or damaged")
async def verify(call: Caller, head: str | None = None) -> Answer:
    return await _workers(call).answer("verify", [], {"head": head, "format": "jsonl"}, JSON)


@get("/v1/audit/export", summary="The log as an archive")
async def export(call: Caller) -> Answer:
    return await _workers(call).answer("export", ["-"], {}, "application/gzip")


@get("/v1/audit/what-if", summary="History under an amendment that is in the log")
async def what_if(call: Caller, amendment: str, since: Since) -> Answer:
    workers = _workers(call)
    # Otherwise the command would take it for the name of a file on this machine.
    if not await call.floor.query(lambda market: amendment in market.amendments):
        raise Unknown(f"There is no amendment {shown(amendment)}")
    return await workers.answer(
        "what-if", [], {"amendment": amendment, "from": since, "format": "json"}, JSON
    )


@post(
    "/v1/audit/what-if",
    status_code=200,
    request_max_body_size=LARGEST_BODY,
    summary="History under the propose_amendment command in the body, which is not proposed",
)
async def what_if_drafted(request: Request[Any, Any, Any], call: Caller, since: Since) -> Answer:
    options = {"amendment": "-", "from": since, "format": "json"}
    return await _workers(call).answer("what-if", [], options, JSON, await request.body())


@get("/v1/reports/{name:str}", summary="A report for the regulator")
async def report(
    call: Caller,
    name: str,
    form: Annotated[ReportFormat, Parameter(query="format")] = "json",
    day: Day = None,
    start: From = None,
    to: date | None = None,
    member: str | None = None,
    firm: list[str] | None = None,
    exchange_code: str | None = None,
    at: At = None,
    seq: Seq = None,
) -> Answer:
    options = {"format": form, "date": day, "from": start, "to": to, "at": at, "seq": seq}
    more = {"member": member, "firm": firm, "exchange-code": exchange_code}
    return await _workers(call).answer("report", [name], options | more, MEDIA_TYPES.get(form, "text/plain"))


@get("/v1/filing", summary="The filing for an amendment")
async def filing(
    call: Caller,
    id: str,
    form: Annotated[Literal["markdown", "html"], Parameter(query="format")] = "markdown",
    opposing_views: str | None = None,
) -> Answer:
    return await _workers(call).answer(
        "filing", [id], {"format": form, "opposing-views": opposing_views}, MEDIA_TYPES[form]
    )


ROUTES = [
    *(explain_order, explain_trade, explain_limit, past_book, past_positions, past_limits, past_rules),
    *(verify, export, what_if, what_if_drafted, report, filing),
]
