"""Volumes and positions for those who keep asking. Only the trades since the last question are added up."""

from collections import Counter

from domain.clearing.fills import fills_by_instrument, holdings_now
from domain.clearing.positions import Holdings
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.day import Day


class _Bookmark:
    """How far each tape has been read."""

    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._conditions: Conditions | None = None

    def is_lost(self, market: Market) -> bool:
        """Routine events only add to tapes. Any other, such as a bust, makes the conditions anew."""
        before, book = self._conditions, next(iter(market.books.values()), None)
        self._conditions = conditions_of(market, book) if book else None
        if before is not None and before is self._conditions:
            return False
        self._places.clear()
        return True

    def read_on(self, market: Market) -> list[OrderBook]:
        """Stand-ins for the books that have traded since, with only those trades."""
        unread = []
        for name, book in market.books.items():
            if trades := book.day.tape[self._places.get(name, 0) :]:
                self._places[name] = len(book.day.tape)
                unread.append(OrderBook(book.version, name, book.contract, Day(tape=trades)))
        return unread


class Totals:
    def __init__(self) -> None:
        self._counted, self._cleared = _Bookmark(), _Bookmark()
        self._volumes: Counter[str] = Counter()
        self._so_far = Market()  # as if today's trades had been cleared

    def volumes(self, market: Market) -> Counter[str]:
        """Of standing trades, by instrument."""
        if self._counted.is_lost(market):
            self._volumes.clear()
        for book in self._counted.read_on(market):
            self._volumes[book.instrument] += sum(trade.quantity for trade in book.day.standing())
        return self._volumes

    def holdings(self, market: Market) -> dict[str, Holdings]:
        so_far = self._so_far
        if self._cleared.is_lost(market):
            so_far.books, so_far.clearing.holdings = market.books, dict(market.clearing.holdings)
        for name, fills in fills_by_instrument(self._cleared.read_on(market)).items():
            so_far.clearing.holdings[name] = holdings_now(so_far, name, fills)
        return so_far.clearing.holdings
