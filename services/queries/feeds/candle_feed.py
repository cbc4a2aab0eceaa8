"""The feed of candles. A trade extends the latest candle, and a correction has its own made again."""

from collections import deque
from itertools import islice

from domain.market import Market
from domain.times import Timestamp
from domain.venue.events import TradeDateBegan
from infrastructure.codec import encode
from services.engine.decisions import Decision
from services.engine.source import Source
from services.queries.feeds.handing_out import hand_out
from services.queries.feeds.subscription import Subscription
from services.queries.history.order_state import Decided, Filled
from services.queries.market_data.candles import (
    Candle,
    DayTape,
    Interval,
    candle_at,
    candles_of,
    empty_candle,
    extended,
    is_on_book,
    todays_tape,
)

IN_A_SNAPSHOT = 200  # candles, for each instrument
_ORDERS_FOR_A_PAGE = 100  # that take as long to describe as a page of the tape does to unpack


class CandleFeed:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._readers: dict[Interval, set[Subscription]] = {}
        self._latest: dict[str, dict[Interval, Candle | None]] = {}  # of what is watched
        self._taken: deque[tuple[int, Candle]] = deque()  # and not yet durable

    def size_of_snapshot(self, subscription: Subscription, market: Market) -> int:
        books = filter(None, map(market.books.get, subscription.instruments))
        return sum(
            _ORDERS_FOR_A_PAGE * (1 + len(book.day.tape.pages) + len(book.day.implied.pages))
            for book in books
        )

    def snapshot(self, subscription: Subscription, market: Market) -> dict[str, object]:
        candles: list[Candle] = []
        for name in sorted(subscription.instruments):
            latest = candles_of(todays_tape(market, name), subscription.interval, latest_first=True)
            candles += reversed(list(islice(latest, IN_A_SNAPSHOT)))
        return {"candles": candles}

    def add(self, subscription: Subscription, market: Market) -> None:
        if not self._readers:
            self._day = market.venue.trade_date
            self._stops = self._source.observe(self._take), self._source.listen(self._publish)
        self._readers.setdefault(interval := subscription.interval, set()).add(subscription)
        for name in subscription.instruments:
            if interval not in (latest := self._latest.setdefault(name, {})):
                latest[interval] = next(
                    candles_of(todays_tape(market, name), interval, latest_first=True), None
                )

    def remove(self, subscription: Subscription) -> None:
        others = self._readers[interval := subscription.interval]
        others.remove(subscription)
        for name in subscription.instruments.difference(*(reader.instruments for reader in others)):
            del self._latest[name][interval]
            if not self._latest[name]:
                del self._latest[name]
        if not others:
            del self._readers[interval]
        if not self._readers:
            self._taken.clear()
            for stop in self._stops:
                stop()

    def _take(self, market: Market, decisions: list[Decision]) -> None:
        changed: dict[tuple[str, Interval, Timestamp], Candle] = {}
        corrected: dict[tuple[str, Interval, Timestamp], DayTape] = {}
        for message in (message for decision in decisions for message in decision.messages):
            if isinstance(message, TradeDateBegan):
                self._day = message.trade_date
            elif isinstance(message, Filled) and message.instrument in self._latest and is_on_book(message):
                changed |= {_key_of(candle): candle for candle in self._extend(market, message)}
            elif isinstance(message, Decided) and message.instrument in self._latest:
                day = todays_tape(market, message.instrument)
                if (trade := day.print_of(message)) and not trade.off_book:
                    for interval in self._latest[day.instrument]:
                        corrected[day.instrument, interval, day.bounds(interval, trade.at)[0]] = day
        # Last, since the tape already has all of these decisions.
        for (name, interval, start), day in corrected.items():
            changed[name, interval, start] = candle = candle_at(day, interval, start)
            if (latest := self._latest[name][interval]) and latest.start == start:
                self._latest[name][interval] = candle
        self._taken += ((market.seq, candle) for candle in changed.values())

    def _extend(self, market: Market, trade: Filled) -> list[Candle]:
        # The trade date may have ended since, in the same command.
        began = market.venue.calendar.start_of(self._day)
        day = todays_tape(market, trade.instrument)._replace(trade_date=self._day, began=began)
        latest, candles = self._latest[trade.instrument], []
        for interval, candle in latest.items():
            start, _ = day.bounds(interval, trade.at)
            if not candle or candle.start != start:
                candle = empty_candle(day, interval, start)
            latest[interval] = candle = extended(candle, trade.price, trade.quantity)
            candles.append(candle)
        return candles

    def _publish(self, decisions: list[Decision]) -> None:
        latest = {}
        while self._taken and self._taken[0][0] <= self._source.durable_seq:
            seq, candle = self._taken.popleft()
            latest[_key_of(candle)] = seq, (candle.instrument,), candle
        for interval, readers in self._readers.items():
            hand_out([news for key, news in latest.items() if key[1] == interval], readers, encode)


def _key_of(candle: Candle) -> tuple[str, Interval, Timestamp]:
    return candle.instrument, candle.interval, candle.start
