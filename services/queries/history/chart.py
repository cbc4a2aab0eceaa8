"""A book's own trades over the last trade dates, with the limits that were in force. It names nobody."""

from collections import deque
from datetime import date

from msgspec import Struct

from domain.matching.tape import Outcome
from domain.prices import PriceText
from domain.times import Timestamp
from infrastructure.postgres.log import Log
from services.queries.history.moments import moments
from services.queries.history.order_state import Decided, Filled
from services.queries.history.span import span_of, venue_at
from services.queries.views.bounds import Bounds, bounds_of

MOST_DAYS = 10
MOST_POINTS = 20_000  # of each kind; the latest are kept


class Sale(Struct, omit_defaults=True):
    trade_id: int
    at: Timestamp
    price: PriceText  # as first printed
    quantity: int
    outcome: Outcome | None = None
    new_price: PriceText | None = None


class Chart(Struct):
    instrument: str
    seq: int
    first_date: date
    complete: bool
    trades: list[Sale]
    bounds: list[Bounds]  # each holds until the next


async def chart_of(log: Log, instrument: str, days: int) -> Chart:
    head = await log.last_seq()
    venue = await venue_at(log, head)
    first = venue.calendar.business_day_before(venue.trade_date, days - 1)
    span = await span_of(log, first, venue.trade_date, head)
    sales: deque[Sale] = deque(maxlen=MOST_POINTS)
    bounds: deque[Bounds] = deque(maxlen=MOST_POINTS)
    # From the event that began the first date, so that even a date with no other has its limits.
    async for market, event, _, at_rest in moments(log, max(span.after - 1, 0), head, ends_at_rest=True):
        if (
            isinstance(event, Filled)
            and event.instrument == instrument
            and not getattr(event, "off_book", None)
        ):
            sales.append(Sale(event.trade_id, event.at, event.price, event.quantity))
        elif isinstance(event, Decided) and event.instrument == instrument:
            _correct(sales, event)
        if at_rest and (book := market.books.get(instrument)):
            now = bounds_of(market, book)
            if not bounds or now.differ_from(bounds[-1]):
                bounds.append(now)
    complete = MOST_POINTS not in (len(sales), len(bounds))
    return Chart(instrument, head, span.first, complete, list(sales), list(bounds))


def _correct(sales: deque[Sale], decision: Decided) -> None:
    if sale := next((sale for sale in reversed(sales) if sale.trade_id == decision.trade_id), None):
        sale.outcome, sale.new_price = decision.outcome, decision.new_price
