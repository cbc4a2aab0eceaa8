"""What goes in each kind of file, a page at a time. None of it names anybody."""

from collections.abc import AsyncIterator, Container
from datetime import date
from typing import NamedTuple

from domain.error_trades.events import TradeAdjusted, TradeBusted
from domain.implied.events import SpreadFillAdjusted, SpreadFillBusted, SpreadFilled
from domain.matching.events import Trade
from domain.matching.order import OffBook, Side
from domain.matching.tape import Tape
from domain.messages import Event, type_of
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
    repriced: bool = False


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


async def trade_rows(
    log: Log, span: Span, instruments: Instruments, *, with_spread_fills: bool = False
) -> AsyncIterator[list[TradeRow]]:
    """As they stand. The corrections are read first, so that no trade need be kept.

    An implied match is its legs' trades. The spread's own fill counts only for that spread's candles.
    """
    corrections = await _corrections(log, span)
    topics = {type_of(Trade), *[type_of(SpreadFilled)] * with_spread_fills}
    chain = Chain(span.after, (await log.row(span.after))[-1]) if span.after else Chain()
    async for page in log.pages(span.after):
        rows = []
        for row in page[: span.until - chain.seq]:
            chain.follow(row)
            seq, _, _, topic, state, _, _ = row
            if topic in topics and (trade := _as_printed(event_of(seq, state))):
                if instruments is not None and trade.instrument not in instruments:
                    continue
                if (key := (trade.instrument, trade.trade_id)) not in corrections:
                    rows.append(trade)
                elif (price := corrections[key]) is not None:
                    rows.append(trade._replace(price=price, repriced=True))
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


def _as_printed(e: Event) -> TradeRow | None:
    if isinstance(e, Trade):
        return TradeRow(e.seq, e.at, e.instrument, e.trade_id, e.price, e.quantity, e.aggressor, e.off_book)
    if isinstance(e, SpreadFilled):
        return TradeRow(e.seq, e.at, e.instrument, e.trade_ids[-1], e.price, e.quantity, None, None)
    return None


async def _corrections(log: Log, span: Span) -> dict[tuple[str, int], PriceText | None]:
    """By instrument and trade: the new price, or None after a bust."""
    corrections = {}
    for ending in (b'_adjusted"', b'_busted"'):  # of their types
        async for event in log.search(ending, after=span.after, until=span.until):
            if isinstance(event, TradeAdjusted | TradeBusted):
                corrections[event.instrument, event.trade_id] = event.new_price
            elif isinstance(event, SpreadFillAdjusted):
                corrections[event.instrument, event.trade_ids[-1]] = event.price
            elif isinstance(event, SpreadFillBusted):
                corrections[event.instrument, event.trade_ids[-1]] = None
    return corrections
