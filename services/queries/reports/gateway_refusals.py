"""The audit trail's lines for what gateways refused, which is not in the log."""

import json
import re

from domain.messages import type_of
from domain.off_book.submitting import SubmitOffBook
from domain.times import NEVER
from infrastructure.postgres.log import Log
from infrastructure.postgres.refusals import (
    NotKept,
    RefusedRequest,
    dates_with_refusals,
    not_kept_on,
    refused_on,
)
from services.queries.history.orders import ENTRIES
from services.queries.history.span import Span
from services.queries.reports.audit_trail import TERMS, by_side
from services.queries.reports.filters import Party, Subject
from services.queries.reports.report import SUBJECT, Line, Lines, dated

# A column of numbers is not guarded against formulas, so anything else shows only in `as_sent`.
_PRICES, _IS_PRICE = ("price", "stop_price", "bid", "ask"), re.compile(r"-?[0-9]+(\.[0-9]+)?").fullmatch
_COUNTS = ("quantity", "display_quantity", "cti", "bid_size", "ask_size")
_IS_COUNT = re.compile(r"-?[0-9]{1,15}").fullmatch


async def with_gateway_refusals(lines: Lines, log: Log, span: Span) -> Lines:
    refusals = _refusals(log, span)
    refusal = await anext(refusals, None)
    async for line in lines:
        while refusal and _place(refusal) < _place(line):
            yield refusal
            refusal = await anext(refusals, None)
        yield line
    while refusal:
        yield refusal
        refusal = await anext(refusals, None)


def _place(line: Line) -> tuple[object, object]:
    return line["trade_date"], line["time"]


async def _refusals(log: Log, span: Span) -> Lines:
    """A date that is cut short at some event has those that came before the next."""
    is_cut_short = span.provisional and span.until < await log.last_seq()
    ends = (await log.event(span.until + 1)).at if is_cut_short else NEVER
    for day in await dates_with_refusals(log.connection, span.first, span.last):
        counts = await not_kept_on(log.connection, day)
        async for request in refused_on(log.connection, day, ends):
            while counts and counts[0].received < request.received:
                yield dated(_not_kept(counts.pop(0)), day, span)
            for line in by_side(_refused(request)):
                yield dated(line, day, span)
        for count in counts:
            if count.received < ends:
                yield dated(_not_kept(count), day, span)


def _refused(request: RefusedRequest) -> Line:
    sent: dict[str, str] = json.loads(request.terms)
    terms = {name: _cell(name, sent[name].strip()) for name in TERMS if name in sent}
    instrument, account = (sent.get(name, "").strip() for name in ("instrument", "account"))
    if sent.get("type", "").strip() in ENTRIES:
        account = account or request.member or ""
    if sent.get("type", "").strip() == type_of(SubmitOffBook):
        terms["off_book"] = sent.get("kind", "").strip()
    return terms | {
        SUBJECT: Subject((Party(request.member, account),), (instrument.upper(),)),
        "time": request.received,
        "received": request.received,
        "action": "refused",
        "member": request.member,
        "sender": request.sender,
        "gateway": request.gateway,
        "reason": ": ".join(filter(None, [sent.get("type", "").strip(), request.reason])),
        "message": request.message,
        "as_sent": request.terms,
    }


def _cell(name: str, text: str) -> object:
    if name in _COUNTS:
        return int(text) if _IS_COUNT(text) else None
    return text if name not in _PRICES or _IS_PRICE(text) else None


def _not_kept(count: NotKept) -> Line:
    return {
        "time": count.received,
        "action": "not_kept",
        "member": count.member,
        "sender": count.sender,
        "message": f"Further requests that gateways refused, counted but not kept: {count.requests}",
    }
