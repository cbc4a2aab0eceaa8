"""A member's positions, with their average prices and their profit or loss."""

from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from litestar import get
from litestar.params import FromQuery

from domain.market import Market
from domain.prices import Price
from domain.rulebook.instruments import product_in
from infrastructure.errors import BadInput
from infrastructure.postgres.index import Index
from services.api.context import Caller
from services.api.members import positions_page, whose_for
from services.api.paging import USUAL_PAGE, Cursor, Limit, Page
from services.queries.history.currencies import currency_of
from services.queries.history.dates import opening_date
from services.queries.history.member_history import MemberPage, Place
from services.queries.history.orders import start_of_date
from services.queries.history.positions import PositionLine
from services.queries.history.profit import DAYS, ProfitLine, carried_over, with_profit

AT_A_TIME = 500  # fills or marks
MOST_REMEMBERED = 100  # members


@get("/v1/profit", summary="A member's positions, each with its average price and its profit or loss")
async def profit(
    call: Caller,
    member: FromQuery[str | None] = None,
    instrument: FromQuery[str | None] = None,
    after: Cursor = "",
    limit: Limit = USUAL_PAGE,
) -> Page[ProfitLine]:
    if (whose := whose_for(call.principal, member)) is None:
        raise BadInput("member: missing; this is of one member")

    def look(market: Market) -> tuple[Market, Page[PositionLine]]:
        return market, positions_page(market, call.principal, member, instrument, after, limit)

    def point_value(instrument: str) -> Price:
        return market.products[product_in(instrument)].spec.point_value

    async def began(day: date) -> int:
        return await start_of_date(log, calendar.start_of(day)) if day > opened else 0

    remembered, log = call.context.carried_over, call.log
    market, page = await call.query(look)
    if not page.items:
        return Page([], None, page.seq)
    calendar, day, opened = market.venue.calendar, page.items[0].trade_date, await opening_date(log)
    start, currencies = await began(day), partial(currency_of, market)
    today = MemberPage(
        Index(log, page.seq), calendar, whose, Place(start + 1, 0), page.seq, AT_A_TIME, currencies
    )
    async with call.context.profits.hold(call.principal.sender):
        if (carried := remembered.pop((whose, day), None)) is None:
            earlier = replace(today, after=Place(await began(day - timedelta(DAYS)) + 1, 0), until=start)
            carried = await carried_over(earlier, point_value)
        remembered[whose, day] = carried
        if len(remembered) > MOST_REMEMBERED:
            del remembered[next(iter(remembered))]
        return Page(await with_profit(page.items, carried, today, point_value), page.next, page.seq)
