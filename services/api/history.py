"""A member's own past, by trade date. Operators and regulators get any member's."""

import re
from datetime import date
from functools import partial
from typing import Annotated, TypeVar

from litestar import Router, get
from litestar.di import NamedDependency, Provide
from litestar.params import FromQuery, QueryParameter, SkipValidation

from domain.market import Market
from domain.rulebook.calendar import Calendar
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.index import Index
from services.api.context import Caller
from services.api.members import check_member, whose_for
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page
from services.queries.history.currencies import CurrencyOf, currency_of
from services.queries.history.dates import narrowed, opening_date
from services.queries.history.member_history import Fill, MemberPage, Place, Settlement
from services.queries.history.orders import start_of_date
from services.queries.history.past_orders import PastOrder

T = TypeVar("T")

_DATE = {"format": "date"}
Day = Annotated[str | None, QueryParameter(name="date", schema_extra=_DATE, description="One trade date.")]
From = Annotated[str | None, QueryParameter(name="from", schema_extra=_DATE, description="The first date.")]
To = Annotated[str | None, QueryParameter(schema_extra=_DATE, description="The last date.")]
Asked = NamedDependency[SkipValidation[MemberPage]]


@get("/v1/history/orders", summary="A member's orders and quotes by date of entry, and what became of each")
async def past_orders(asked: Asked) -> Page[PastOrder]:
    return _page(asked, *await asked.orders())


@get("/v1/history/fills", summary="A member's fills by trade date, as corrected")
async def past_fills(asked: Asked) -> Page[Fill]:
    return _page(asked, *await asked.fills())


@get("/v1/history/settlements", summary="A member's daily marks and variation")
async def past_settlements(asked: Asked) -> Page[Settlement]:
    return _page(asked, *await asked.settlements())


def _page(asked: MemberPage, items: list[T], more: Place | None) -> Page[T]:
    return Page(items, f"{more.seq}-{more.line}" if more else None, asked.index.head)


async def _asked(
    call: Caller,
    member: FromQuery[str | None] = None,
    day: Day = None,
    since: From = None,
    to: To = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> MemberPage:
    if (whose := whose_for(call.principal, member)) is None:
        raise BadInput("member: missing; these pages are of one member")
    (first, last), place = dates_in(day, since, to), _place(after)
    log = call.log
    opened = await opening_date(log)

    def look(market: Market) -> tuple[date, date, date, Calendar, int, CurrencyOf]:
        check_member(market, call.principal, member)
        venue = market.venue
        dates = narrowed(
            first or min(opened, last or opened),
            last or max(first or opened, venue.trade_date),
            opened,
            venue,
        )
        return *dates, venue.trade_date, venue.calendar, market.seq, partial(currency_of, market)

    start, end, today, calendar, head, currencies = await call.query(look)
    began = await start_of_date(log, calendar.start_of(start)) if start > opened else 0
    until = await start_of_date(log, calendar.end_of(end)) if end < today else head
    return MemberPage(
        Index(log, head), calendar, whose, max(place, Place(began + 1, 0)), until, limit, currencies
    )


def dates_in(day: str | None, since: str | None, to: str | None) -> tuple[date | None, date | None]:
    """The first and the last."""
    if day and (since or to):
        raise BadInput("Give either date, or from and to")
    one = _date("date", day)
    return one or _date("from", since), one or _date("to", to)


def _date(name: str, text: str | None) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise BadInput(f"{name}: expected a date such as 2008-06-02, got {shown(text)}") from None


def _place(cursor: str) -> Place:
    if not (parts := re.fullmatch(r"([0-9]{1,16})-([0-9]{1,9})", cursor or "0-0")):
        raise BadInput(f"after: expected the `next` of the page before, got {shown(cursor)}")
    return Place(*map(int, parts.groups()))


ROUTES = Router(
    "", route_handlers=[past_orders, past_fills, past_settlements], dependencies={"asked": Provide(_asked)}
)
