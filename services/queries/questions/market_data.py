"""Market data from the log: the order-by-order messages that a reader missed, and earlier dates' candles."""

from collections.abc import Iterable
from datetime import date

from domain.times import Timestamp
from infrastructure.codec import encode
from services.queries.feeds.order_feed import line_for, runs_in
from services.queries.market_data.candles import Candle, Interval
from services.queries.market_data.from_log import changes_in
from services.queries.market_data.past_candles import past_candles, rows_to_store
from services.queries.query import Put, Query, Reading


class ShowMissedOrders(Query[None], frozen=True):
    after: int
    until: int
    instruments: frozenset[str]  # none: all
    own: str | None

    async def write(self, reading: Reading, put: Put) -> None:
        async for changes in changes_in(reading.log, self.after, self.until, self.instruments or None):
            put(b"".join(line_for(run, self.own) + b"\n" for run in runs_in(changes)))


class ShowPastCandles(Query[list[Candle]], frozen=True):
    """Of trade dates that have ended."""

    instrument: str
    interval: Interval
    first: date
    last: date
    since: Timestamp
    most: int
    latest_first: bool

    async def answer(self, reading: Reading) -> list[Candle]:
        terms = self.instrument, self.interval, (self.first, self.last), self.since, self.most
        return await past_candles(reading.log, *terms, latest_first=self.latest_first)

    def for_programs(self, answer: list[Candle]) -> Iterable[bytes]:
        return [encode(answer)]


class MakeCandleRows(Query[None], frozen=True):
    """For the table that keeps them."""

    days: list[date]

    async def write(self, reading: Reading, put: Put) -> None:
        async for rows in rows_to_store(reading.log, self.days):
            put(rows)
