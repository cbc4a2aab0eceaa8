"""Candles, from a book's tape. So they follow busts and repricings, and leave out off-book trades.

Only a page on which a candle begins or ends is unpacked, so the cost follows the number of candles.
"""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from heapq import merge
from itertools import groupby, islice
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple, get_args

from msgspec import Struct
from msgspec.structs import replace

from domain.implied.events import SpreadFillCorrected
from domain.market import Market
from domain.matching.day import Day
from domain.matching.tape import PAGE, Print, Tape
from domain.prices import Price, PriceText, price_of, text_of
from domain.times import BEFORE_ALL, MINUTE, NEVER, SECOND, Timestamp, nanos_of, shifted, timestamp_at
from services.queries.history.order_state import Decided, Filled

Interval = Literal["1s", "1m", "5m", "15m", "1h", "1d"]
INTERVALS: tuple[Interval, ...] = get_args(Interval)

# `1d` is a trade date. The others divide the hours of UTC.
_LENGTHS = {"1s": SECOND, "1m": MINUTE, "5m": 5 * MINUTE, "15m": 15 * MINUTE, "1h": 60 * MINUTE}


class Candle(Struct, frozen=True, tag="candle", gc=False):
    instrument: str
    interval: Interval
    trade_date: date
    start: Timestamp
    open: PriceText | None  # the four are null only on a feed, when a bust has left no trade
    high: PriceText | None
    low: PriceText | None
    close: PriceText | None
    volume: int


class DayTape(NamedTuple):
    instrument: str
    trade_date: date
    began: Timestamp  # the trade date
    tape: Tape
    implied: Tape = Tape()  # a spread's fills against its legs

    def copy(self) -> "DayTape":
        """One that later trades and corrections leave as it is."""
        tape, implied = (Tape(list(each.pages), list(each.latest)) for each in (self.tape, self.implied))
        return self._replace(tape=tape, implied=implied)

    def print_of(self, decision: Decided) -> Print | None:
        if isinstance(decision, SpreadFillCorrected):
            return self.implied.find(decision.trade_ids[-1])
        return self.tape.find(decision.trade_id)

    def bounds(self, interval: Interval, at: Timestamp) -> tuple[Timestamp, Timestamp]:
        """The start and the end of the candle that a trade at that time is in. None spans two trade dates."""
        if interval == "1d":
            return self.began, NEVER
        start = nanos_of(at) // _LENGTHS[interval] * _LENGTHS[interval]
        return max(timestamp_at(start), self.began), timestamp_at(start + _LENGTHS[interval])


class _Part(NamedTuple):
    """Some trades in a row, all in one candle."""

    start: Timestamp
    high: Price
    low: Price
    volume: int
    tape: Tape
    page: int
    trades: list[Print] | None  # none for a page that is still packed

    def trade(self, place: int) -> Print:
        return (self.trades or _trades_on(self.tape, self.page))[place]


def todays_tape(market: Market, instrument: str) -> DayTape:
    """An empty one, if the instrument is not listed."""
    book, today = market.books.get(instrument), market.venue.trade_date
    day = book.day if book else Day()
    return DayTape(instrument, today, market.venue.calendar.start_of(today), day.tape, day.implied)


def is_on_book(trade: Filled) -> bool:
    return not getattr(trade, "off_book", None)


def candles_of(
    day: DayTape,
    interval: Interval,
    since: Timestamp = BEFORE_ALL,
    until: Timestamp = NEVER,
    *,
    latest_first: bool = False,
) -> Iterator[Candle]:
    """Those that start at or after `since`, and before `until`. An interval with no trade has none."""
    reach = until if until == NEVER else day.bounds(interval, until)[1]
    step, start_of = -1 if latest_first else 1, itemgetter(0)

    def parts_of(tape: Tape) -> Iterator[_Part]:
        first, last = (bisect_left(tape.pages, at, key=attrgetter("last_at")) for at in (since, reach))
        for page in range(first, last + 1)[::step]:
            yield from _parts_of(day, interval, tape, page)[::step]

    parts = merge(parts_of(day.tape), parts_of(day.implied), key=start_of, reverse=latest_first)
    for start, alike in groupby(parts, start_of):
        if since <= start < until:
            yield _candle_of(day, interval, list(alike)[::step])


def candle_at(day: DayTape, interval: Interval, start: Timestamp) -> Candle:
    return next(candles_of(day, interval, start, shifted(start, 1)), empty_candle(day, interval, start))


def empty_candle(day: DayTape, interval: Interval, start: Timestamp) -> Candle:
    return Candle(day.instrument, interval, day.trade_date, start, None, None, None, None, 0)


def extended(candle: Candle, price: PriceText, quantity: int) -> Candle:
    """By a later trade."""
    return replace(
        candle,
        open=candle.open or price,
        high=max(candle.high or price, price, key=price_of),
        low=min(candle.low or price, price, key=price_of),
        close=price,
        volume=candle.volume + quantity,
    )


def _candle_of(day: DayTape, interval: Interval, parts: list[_Part]) -> Candle:
    # The parts of each tape are in order.
    firsts, lasts = ({id(part.tape): part for part in each}.values() for each in (parts[::-1], parts))
    prices = (
        min((part.trade(0) for part in firsts), key=attrgetter("trade_id")).price,
        max(part.high for part in parts),
        min(part.low for part in parts),
        max((part.trade(-1) for part in lasts), key=attrgetter("trade_id")).price,
    )
    opening, high, low, close = map(text_of, prices)
    volume = sum(part.volume for part in parts)
    return Candle(day.instrument, interval, day.trade_date, parts[0].start, opening, high, low, close, volume)


def _parts_of(day: DayTape, interval: Interval, tape: Tape, page: int) -> list[_Part]:
    if 0 < page < len(pages := tape.pages):
        start, end = day.bounds(interval, pages[page - 1].last_at)
        totals = pages[page].totals
        if totals.high is None or totals.low is None:
            return []
        if pages[page].last_at < end:
            return [_Part(start, totals.high, totals.low, totals.volume, tape, page, None)]
    trades, parts, first = _trades_on(tape, page), [], 0
    while first < len(trades):
        start, end = day.bounds(interval, trades[first].at)
        alike = trades[first : bisect_left(trades, end, first, key=attrgetter("at"))]
        prices, volume = [trade.price for trade in alike], sum(trade.quantity for trade in alike)
        parts.append(_Part(start, max(prices), min(prices), volume, tape, page, alike))
        first += len(alike)
    return parts


def _trades_on(tape: Tape, page: int) -> list[Print]:
    """Those that set prices."""
    trades = islice(tape.after(tape.pages[page - 1].last_trade_id if page else 0), PAGE)
    return [trade for trade in trades if trade.sets_prices]
