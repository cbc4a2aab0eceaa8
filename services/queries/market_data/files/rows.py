"""What goes in each kind of file, a page at a time. None of it names anybody."""

from collections.abc import AsyncIterator, Container
from datetime import date
from typing import NamedTuple

from domain.error_trades.events import TradeAdjusted, TradeBusted
from domain.matching.events import Trade
from domain.matching.order import OffBook, Side
from domain.matching.tape import Tape
from domain.messages import type_of
from domain.prices import PriceText, price_of
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.chain import Chain
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log
from services.queries.history.span import Span
from services.queries.market_data.candles import DayTape, Interval
from services.queries.market_data.from_log import books_and_changes_in
from services.queries.market_data.order_changes import Action

Instruments = Container[str] | None  # none: all


class OrderRow(NamedTuple):
    seq: int
    time: Timestamp
    instrument: str
    action: Action
    side: Side | None
    price: PriceText
    size: int
    order_id: int | None
    trade_id: int | None
    snapshot: bool  # the order was in the book as the date began


class TradeRow(NamedTuple):
    seq: int
    time: Timestamp
    instrument: str
    trade_id: int
    price: PriceText
    size: int
    aggressor: Side | None
    off_book: OffBook | None
    repriced: bool


class CandleRow(NamedTuple):
    instrument: str
    trade_date: date
    start: Timestamp
    open: PriceText
    high: PriceText
    low: PriceText
    close: PriceText
    volume: int


async def order_rows(log: Log, span: Span, instruments: Instruments) -> AsyncIterator[list[OrderRow]]:
    async for changes in books_and_changes_in(log, span.after, span.until, instruments):
        yield [
            OrderRow(
                *(c.seq, c.at, c.instrument, c.action, c.side, c.price, c.size, c.order, c.trade_id),
                snapshot=c.seq == span.after,
            )
            for c in changes
        ]


async def trade_rows(log: Log, span: Span, instruments: Instruments) -> AsyncIterator[list[TradeRow]]:
    """As they stand. The corrections are read first, so that no trade need be kept."""
    corrections, topic = await _corrections(log, span), type_of(Trade)
    chain = Chain(span.after, (await log.row(span.after))[-1]) if span.after else Chain()
    async for page in log.pages(span.after):
        rows = []
        for row in page[: span.until - chain.seq]:
            chain.follow(row)
            seq, _, _, its_topic, state, _, _ = row
            if its_topic == topic and isinstance(t := event_of(seq, state), Trade):
                price = corrections.get(t.trade_id, t.price)
                if price is not None and (instruments is None or t.instrument in instruments):
                    terms = price, t.quantity, t.aggressor, t.off_book, t.trade_id in corrections
                    rows.append(TradeRow(seq, t.at, t.instrument, t.trade_id, *terms))
        yield rows
        if chain.seq >= span.until:
            return


async def candle_rows(
    trades: AsyncIterator[list[TradeRow]], day: date, began: Timestamp, interval: Interval
) -> AsyncIterator[list[CandleRow]]:
    """By time, and then by instrument. Unlike `candles_of`, it needs no tape in memory."""
    bounds = DayTape("", day, began, Tape()).bounds
    start = end = BEFORE_ALL
    current: dict[str, CandleRow] = {}
    async for page in trades:
        finished: list[CandleRow] = []
        for trade in page:
            if trade.off_book:
                continue
            if trade.time >= end:
                finished += sorted(current.values())
                (start, end), current = bounds(interval, trade.time), {}
            name, price = trade.instrument, trade.price
            so_far = current.get(name) or CandleRow(name, day, start, price, price, price, price, 0)
            high, low = max(so_far.high, price, key=price_of), min(so_far.low, price, key=price_of)
            current[name] = CandleRow(
                name, day, start, so_far.open, high, low, price, so_far.volume + trade.size
            )
        yield finished
    yield sorted(current.values())


async def _corrections(log: Log, span: Span) -> dict[int, PriceText | None]:
    """By trade: its new price, or None after a bust."""
    corrections = {}
    for kind in (TradeAdjusted, TradeBusted):
        async for event in log.search(f'"{type_of(kind)}"'.encode(), after=span.after, until=span.until):
            if isinstance(event, kind):
                corrections[event.trade_id] = event.new_price
    return corrections
