"""Running totals of the day's trades, so that a question costs the writer only the trades since the last."""

import asyncio
from bisect import bisect_right
from collections import Counter
from operator import attrgetter

from msgspec.structs import replace

from domain.clearing.events import OptionDelivered, PositionsMarked, TradesCleared
from domain.clearing.fills import add_fills, fills_by_instrument
from domain.clearing.positions import Holdings
from domain.error_trades.events import TradeDecided
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.day import Day, Print
from domain.venue.events import TradeDateBegan
from services.decisions import Decision
from services.live.floor import Floor

AT_ONCE = 500  # trades that are added up before matching gets a turn

# These change a trade that has been added, or the positions that it was added to.
_UPSETS = (TradeDecided, TradeDateBegan, TradesCleared, PositionsMarked, OptionDelivered)
_trade_id = attrgetter("trade_id")


class Totals:
    """For one turn as the writer. What it gives is its own, and goes on changing."""

    def __init__(self) -> None:
        self._market: Market | None = None
        self._added: int | None = None  # the last trade's number; none if the totals must start again
        self._volumes: Counter[str] = Counter()
        self._holdings: dict[str, Holdings] = {}
        self._own_tapes: dict[tuple[str, str], list[Print]] = {}  # by member and instrument

    def notice(self, _: Market, decisions: list[Decision]) -> None:
        if self._added is not None:
            for decision in decisions:
                for message in decision.messages:
                    if isinstance(message, _UPSETS):
                        self._added = None

    async def catch_up(self, floor: Floor) -> None:
        """Call it just before a query, which then has little or nothing to add."""
        self._market = self._market or await floor.query(lambda market: market)
        while self._add_some(self._market):
            await asyncio.sleep(0)

    def volumes(self, market: Market) -> Counter[str]:
        """Of standing trades, by instrument."""
        self._add_all(market)
        return self._volumes

    def holdings(self, market: Market) -> dict[str, Holdings]:
        """Only their positions and prices, as if today's trades had been cleared."""
        self._add_all(market)
        return self._holdings

    def own_tape(self, market: Market, member: str, instrument: str) -> list[Print]:
        self._add_all(market)
        return self._own_tapes.get((member, instrument), [])

    def _add_all(self, market: Market) -> None:
        while self._add_some(market):
            pass

    def _add_some(self, market: Market) -> bool:
        """Says whether any are left."""
        added, last = (
            self._start(market) if self._added is None else self._added,
            market.registers.last_trade_id,
        )
        self._added = min(added + AT_ONCE, last)
        books = _trades_between(market, added, self._added) if added < last else []
        for book in books:
            self._volumes[book.instrument] += sum(trade.quantity for trade in book.day.standing())
            for trade in book.day.tape:
                for member in {trade.buyer.member, trade.seller.member}:
                    self._own_tapes.setdefault((member, book.instrument), []).append(trade)
        for instrument, fills in fills_by_instrument(books).items():
            add_fills(self._holdings.setdefault(instrument, Holdings()), fills, ages_shorts=False)
        return self._added < last

    def _start(self, market: Market) -> int:
        """From the cleared positions. Gives the number of the last trade before today's."""
        self._volumes, self._own_tapes = Counter(), {}
        self._holdings = {
            instrument: Holdings(held.price, {key: replace(each) for key, each in held.positions.items()})
            for instrument, held in market.clearing.holdings.items()
        }
        firsts = (book.day.tape[0].trade_id for book in market.books.values() if book.day.tape)
        return min(firsts, default=market.registers.last_trade_id + 1) - 1


def _trades_between(market: Market, after: int, until: int) -> list[OrderBook]:
    """Stand-ins for the books, with only those trades."""
    books = []
    for book in market.books.values():
        if (tape := book.day.tape) and tape[-1].trade_id > after:
            start, end = (bisect_right(tape, number, key=_trade_id) for number in (after, until))
            books.append(OrderBook(book.version, book.instrument, book.contract, Day(tape=tape[start:end])))
    return books
