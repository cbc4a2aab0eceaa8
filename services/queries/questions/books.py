"""One instrument: its orders at a moment, its frames through a date, and its chart."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice

from domain.matching.book import OrderBook
from domain.matching.order import Order
from domain.prices import text_or_none
from infrastructure.errors import BadInput
from services.queries.history.chart import Chart, chart_of
from services.queries.history.frames import FrameRun, frames_of
from services.queries.history.past_book import PastBook, book_at
from services.queries.query import NOW, AsOf, Query, Reading, json_lines


class ShowBook(Query[PastBook], frozen=True):
    instrument: str
    as_of: AsOf = NOW
    depth: int | None = None  # prices a side

    async def answer(self, reading: Reading) -> PastBook:
        return await book_at(reading.log, self.instrument, await self.as_of.seq_in(reading.log))

    def for_programs(self, answer: PastBook) -> Iterable[bytes]:
        return json_lines(_as_json(answer, order) for order in self.orders_in(answer.book))

    def orders_in(self, book: OrderBook) -> Iterator[Order]:
        """Bids, then offers, best first and in queue order; then waiting stops."""
        for side in book.sides.values():
            for level in islice(side.levels(), self.depth):
                yield from level.queue
        for side in book.sides.values():
            yield from (order for *_, order in side.stops)


class ShowFrames(Query[FrameRun], frozen=True):
    instrument: str
    day: date | None = None
    as_of: AsOf = NOW

    def __post_init__(self) -> None:
        if self.day and self.as_of:
            raise BadInput("Give a date, a time or a seq, and only one")

    async def answer(self, reading: Reading) -> FrameRun:
        seq = await self.as_of.seq_in(reading.log) if self.as_of else None
        return await frames_of(reading.log, self.instrument, self.day, seq)


class ShowChart(Query[Chart], frozen=True):
    instrument: str
    days: int = 1

    async def answer(self, reading: Reading) -> Chart:
        return await chart_of(reading.log, self.instrument, self.days)


def _as_json(past: PastBook, order: Order) -> dict[str, object]:
    return {
        "seq": past.seq,
        "instrument": past.book.instrument,
        "side": order.side,
        "price": text_or_none(order.price),
        "stop_price": text_or_none(order.stop_price),
        "shown": order.shown,
        "remaining": order.remaining,
        "quantity": order.quantity,
        "member": order.member,
        "id": order.id,
        "account": order.account,
        "capacity": order.capacity,
        "time_in_force": order.time_in_force,
    }
