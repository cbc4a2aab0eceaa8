"""Candles, from a book's tape. So they follow busts and repricings, and leave out off-book trades.

Only a page on which a candle begins or ends is unpacked, so the cost follows the number of candles.
"""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from itertools import groupby, islice
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple, get_args

from msgspec import Struct
from msgspec.structs import replace

from domain.market import Market
from domain.matching.tape import PAGE, Print, Tape
from domain.prices import Price, PriceText, price_of, text_of
from domain.times import BEFORE_ALL, MINUTE, NEVER, SECOND, Timestamp, nanos_of, shifted, timestamp_at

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

    def copy(self) -> "DayTape":
        """One that later trades and corrections leave as it is."""
        return self._replace(tape=Tape(list(self.tape.pages), list(self.tape.latest)))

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
    page: int
    ends: tuple[Price, Price] | None  # the first and last prices, unless it is a page that is still packed


def todays_tape(market: Market, instrument: str) -> DayTape:
    """An empty one, if the instrument is not listed."""
    book, day = market.books.get(instrument), market.venue.trade_date
    return DayTape(instrument, day, market.venue.calendar.start_of(day), book.day.tape if book else Tape())


def candles_of(
    day: DayTape,
    interval: Interval,
    since: Timestamp = BEFORE_ALL,
    until: Timestamp = NEVER,
    *,
    latest_first: bool = False,
) -> Iterator[Candle]:
    """Those that start at or after `since`, and before `until`. An interval with no trade has none."""
    last_at, pages = attrgetter("last_at"), day.tape.pages
    reach = until if until == NEVER else day.bounds(interval, until)[1]
    numbers = range(bisect_left(pages, since, key=last_at), bisect_left(pages, reach, key=last_at) + 1)
    step = -1 if latest_first else 1
    parts = (part for page in numbers[::step] for part in _parts_of(day, interval, page)[::step])
    for start, alike in groupby(parts, itemgetter(0)):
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
    first, last = parts[0], parts[-1]
    prices = (
        first.ends[0] if first.ends else _trades_on(day.tape, first.page)[0].price,
        max(part.high for part in parts),
        min(part.low for part in parts),
        last.ends[1] if last.ends else _trades_on(day.tape, last.page)[-1].price,
    )
    opening, high, low, close = map(text_of, prices)
    volume = sum(part.volume for part in parts)
    return Candle(day.instrument, interval, day.trade_date, first.start, opening, high, low, close, volume)


def _parts_of(day: DayTape, interval: Interval, page: int) -> list[_Part]:
    pages = day.tape.pages
    if 0 < page < len(pages):
        start, end = day.bounds(interval, pages[page - 1].last_at)
        totals = pages[page].totals
        if totals.high is None or totals.low is None:
            return []
        if pages[page].last_at < end:
            return [_Part(start, totals.high, totals.low, totals.volume, page, None)]
    trades, parts, first = _trades_on(day.tape, page), [], 0
    while first < len(trades):
        start, end = day.bounds(interval, trades[first].at)
        following = bisect_left(trades, end, first, key=attrgetter("at"))
        prices = [trade.price for trade in trades[first:following]]
        volume = sum(trade.quantity for trade in trades[first:following])
        parts.append(_Part(start, max(prices), min(prices), volume, page, (prices[0], prices[-1])))
        first = following
    return parts


def _trades_on(tape: Tape, page: int) -> list[Print]:
    """Those that set prices."""
    trades = islice(tape.after(tape.pages[page - 1].last_trade_id if page else 0), PAGE)
    return [trade for trade in trades if trade.sets_prices]
