"""Cash, margin and statements. A member gets only its own; operators and regulators get anyone's."""

from collections.abc import Callable, Iterable
from datetime import date
from heapq import nsmallest
from typing import Annotated, Any, Literal, TypeVar

from litestar import Request, Router, get
from litestar.di import Provide
from litestar.params import FromQuery, QueryParameter
from litestar.response import Stream
from litestar.types import ControllerRouterHandler

from domain.market import Market
from domain.matching.order import Capacity
from domain.messages import Name
from domain.money.ledger import CashAccount
from infrastructure.errors import BadInput
from services.api.audit import REPORT_TYPES, TEXT, XLSX, At, Bom, Day, From, OptionalText, Seq, Text, To
from services.api.auditor import JSON, LINES, Audit, Auditor, auditor_of, gives, naming_parameters
from services.api.context import Call, Caller
from services.api.margining import margin_ahead
from services.api.market import book_named
from services.api.members import check_member, whose_for
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page, page_of
from services.engine.roles import Forbidden
from services.queries.money.cash import (
    CashView,
    LedgerView,
    accounts_called,
    cash_accounts,
    cash_view,
    ledger_in,
    ledger_view,
    place_of,
)
from services.queries.money.funds import FundsView, funds_view, indexed
from services.queries.money.margin import AccountMargin, margin_view, margined_accounts
from services.queries.money.proposal import ProposalView, proposal_view, read_proposal
from services.queries.parameters import read_option
from services.queries.query import AsOf
from services.queries.questions.money import ShowCalls, ShowFunds, ShowLedger, ShowMargin, SupposeMoves
from services.queries.questions.reports import PrepareReport, read_dates
from services.queries.reports import catalogue
from services.queries.reports.statement import Statement

T = TypeVar("T")
V = TypeVar("V")

HOLDINGS_IN_A_PAGE = 1000  # a page ends early once it has looked at this many
LONGEST_STATEMENT = 92  # days, for a member

Moves = Annotated[
    list[str], QueryParameter(description="PRODUCT=CHANGE, such as ZC=-5%; or a percentage for all others.")
]


@get("/v1/funds", summary="Each cash account's balance and available funds, with their parts")
async def funds(
    call: Caller, member: OptionalText = None, after: Cursor = "", limit: Limit = USUAL_PAGE
) -> Page[FundsView]:
    whose = whose_for(call.principal, member)

    def wanted(market: Market) -> list[CashAccount]:
        check_member(market, call.principal, member)
        later = (each for each in cash_accounts(market, whose) if place_of(each) > after)
        return nsmallest(limit + 1, later, key=place_of)

    def look(market: Market) -> Page[FundsView]:
        def view(account: CashAccount) -> tuple[FundsView, int]:
            return funds_view(market, account), len(indexed(market, account).totals) // 10

        return _bounded_page(wanted(market), place_of, view, limit, market.seq)

    await margin_ahead(call.source, await call.query(wanted))
    return await call.query(look)


@get("/v1/margin", summary="A member's margin by account and commodity, with its working")
async def margin(
    call: Caller,
    member: OptionalText = None,
    account: OptionalText = None,
    capacity: FromQuery[Capacity | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[AccountMargin]:
    whose, name = _one_member(call, member), read_option("account", Name, account)

    def look(market: Market) -> Page[AccountMargin]:
        check_member(market, call.principal, member)
        return _bounded_page(
            margined_accounts(market, whose, name, capacity, after),
            lambda each: each.place,
            lambda each: (margin_view(market, each), 1 + len(each.account.lines)),
            limit,
            market.seq,
        )

    return await call.query(look)


@get("/v1/margin/preview", summary="What a limit order would do to margin; nothing is placed")
async def preview(
    call: Caller,
    instrument: Text,
    side: Text,
    quantity: Text,
    price: OptionalText = None,
    member: OptionalText = None,
    account: OptionalText = None,
    capacity: FromQuery[Capacity | None] = None,
) -> ProposalView:
    with naming_parameters():
        whose = _one_member(call, member)
        proposal = read_proposal(whose, account, capacity, instrument, side, quantity, price)

        def wanted(market: Market) -> list[CashAccount]:
            check_member(market, call.principal, member)
            book_named(market, proposal.instrument)
            return [each for each in cash_accounts(market, whose) if each.capacity == proposal.capacity]

        await margin_ahead(call.source, await call.query(wanted))
        return await call.query(lambda market: proposal_view(market, proposal))


@get("/v1/calls", summary="The cash accounts whose margin call is still unmet")
async def calls(call: Caller, after: Cursor = "", limit: Limit = USUAL_PAGE) -> Page[CashView]:
    whose = whose_for(call.principal, None)

    def look(market: Market) -> Page[CashView]:
        called = accounts_called(market, whose)
        return page_of(called, place_of, lambda each: cash_view(market, each), after, limit, market.seq)

    return await call.query(look)


@get("/v1/ledger", summary="The ledger's totals, for operators and regulators")
async def ledger(call: Caller) -> LedgerView:
    if not call.principal.sees_everything:
        raise Forbidden(f"The role {call.principal.role} may not read the ledger's totals")
    return await call.query(ledger_view)


@get(
    "/v1/statement",
    summary="A member's statement, for a trade date or a range",
    operation_class=gives(JSON, "text/csv", "text/html", XLSX, TEXT),
)
async def statement(
    call: Caller,
    request: Request[Any, Any, Any],
    format: FromQuery[Literal["json", "csv", "html", "xlsx", "table"]] = "json",
    day: Day = None,
    start: From = None,
    to: To = None,
    member: OptionalText = None,
    bom: Bom = False,
) -> Stream:
    whose, is_member = _one_member(call, member), not call.principal.sees_everything
    with naming_parameters():
        first, last = read_dates(read_option("date", date, day), start, to)

    def look(market: Market) -> date:
        check_member(market, call.principal, member)
        ledger_in(market)
        return market.venue.trade_date

    today = await call.query(look)
    if is_member and first and (min(last or today, today) - first).days >= LONGEST_STATEMENT:
        raise BadInput(f"A statement covers at most {LONGEST_STATEMENT} days; ask for the rest in another")
    with naming_parameters():
        asked = catalogue.Request(Statement, format, first, last, whose, is_for_the_member=is_member, bom=bom)
    auditor = Auditor(call, request, is_public=is_member)
    return await auditor.answer(REPORT_TYPES.get(format, TEXT), PrepareReport(asked))


@get("/v1/audit/funds", summary="Funds in the past", operation_class=gives(LINES))
async def past_funds(audit: Audit, member: OptionalText = None, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, ShowFunds(read_option("member", Name, member), AsOf(at, seq)))


@get("/v1/audit/margin", summary="A member's margin in the past", operation_class=gives(LINES))
async def past_margin(audit: Audit, member: Text, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, ShowMargin(read_option("member", Name, member), as_of=AsOf(at, seq)))


@get("/v1/audit/calls", summary="Unmet margin calls in the past", operation_class=gives(LINES))
async def past_calls(audit: Audit, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(LINES, ShowCalls(AsOf(at, seq)))


@get("/v1/audit/ledger", summary="The ledger's totals in the past", operation_class=gives(JSON))
async def past_ledger(audit: Audit, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(JSON, ShowLedger(AsOf(at, seq)))


@get("/v1/audit/price-moves", summary="Who would be called if prices moved", operation_class=gives(JSON))
async def price_moves(audit: Audit, move: Moves, at: At = None, seq: Seq = None) -> Stream:
    return await audit.answer(JSON, SupposeMoves(tuple(move), AsOf(at, seq)))


def _one_member(call: Call, asked: str | None) -> str:
    if (whose := whose_for(call.principal, asked)) is None:
        raise BadInput("member: missing; this is of one member")
    return whose


def _bounded_page(
    things: Iterable[T], key: Callable[[T], str], view: Callable[[T], tuple[V, int]], limit: int, seq: int
) -> Page[V]:
    """The things are in order. `view` also says what it cost, in holdings."""
    items: list[V] = []
    last, spent = "", 0
    for thing in things:
        if len(items) == limit or spent >= HOLDINGS_IN_A_PAGE:
            return Page(items, last, seq)
        item, cost = view(thing)
        items.append(item)
        last, spent = key(thing), spent + cost
    return Page(items, None, seq)


_AUDITS = [past_funds, past_margin, past_calls, past_ledger, price_moves]
ROUTES: list[ControllerRouterHandler] = [
    *(funds, margin, preview, calls, ledger, statement),
    Router("", route_handlers=_AUDITS, dependencies={"audit": Provide(auditor_of)}),
]
