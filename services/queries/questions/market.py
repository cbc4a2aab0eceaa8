"""The whole market's positions and limits, now or in the past."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.market import Market
from domain.rulebook.instruments import product_in
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from services.queries.history.dates import check_is_trade_date
from services.queries.history.positions import PositionLine, positions_on
from services.queries.query import NOW, AsOf, Query, Reading, json_lines
from services.queries.views.market import LimitsView, limits_view


class Positions(NamedTuple):
    day: date
    has_ended: bool
    lines: list[PositionLine]


class ShowPositions(Query[Positions], frozen=True):
    day: date | None = None
    as_of: AsOf = NOW
    member: str | None = None
    instrument: str | None = None  # or a series, or a product

    async def answer(self, reading: Reading) -> Positions:
        market = await self.as_of.market_in(reading)
        if self.member is not None and self.member not in market.venue.members:
            raise BadInput(f"--member: {self.member} is not a member")
        day = self.day or market.venue.trade_date
        if has_ended := day != market.venue.trade_date:
            await check_is_trade_date(reading.log, market.venue, day)
        lines = await positions_on(reading.log, market, day)
        return Positions(day, has_ended, list(filter(self._wants, lines)))

    def for_programs(self, answer: Positions) -> Iterable[bytes]:
        return json_lines(answer.lines)

    def _wants(self, line: PositionLine) -> bool:
        names = line.instrument, line.instrument.partition(" ")[0], product_in(line.instrument)
        return self.member in (None, line.member) and self.instrument in (None, *names)


class Limits(NamedTuple):
    market: Market
    views: list[LimitsView]


class ShowLimits(Query[Limits], frozen=True):
    product: str | None = None
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> Limits:
        market = await self.as_of.market_in(reading)
        if self.product is not None and self.product not in market.products:
            raise BadInput(f"There is no product {self.product}; {suggestion(self.product, market.products)}")
        if time := self.as_of.time:  # a band can change with the time of day, and no event says so
            market.now = min(time, market.venue.calendar.end_of(market.venue.trade_date))
        books = [book for book in market.books.values() if self.product in (None, book.contract.product)]
        return Limits(market, [limits_view(market, book) for book in books])

    def for_programs(self, answer: Limits) -> Iterable[bytes]:
        return json_lines(answer.views)
