"""Works out when a best bid and offer has changed."""

from collections.abc import Iterable
from typing import Final

from domain.matching.bbo import Bbo
from domain.matching.book import OrderBook
from domain.prices import Price, text_or_none
from domain.times import Timestamp

Top = tuple[Price | None, int | None]  # one side's price and size
EMPTY: Final[Top] = (None, None)


def top_of(book: OrderBook) -> tuple[Top, Top]:
    bid, ask = book.bids.best, book.asks.best
    return (bid.price, bid.shown) if bid else EMPTY, (ask.price, ask.shown) if ask else EMPTY


class BboFeed:
    """Remembers what was last published, so that only changes are."""

    def __init__(self, books: Iterable[OrderBook]) -> None:
        self._published = {book.instrument: top for book in books if (top := top_of(book)) != (EMPTY, EMPTY)}
        self.touched: dict[str, None] = {}  # instruments with events since then

    def announce(self, at: Timestamp, instrument: str, bid: Top, ask: Top) -> list[Bbo]:
        """Publishes that best bid and offer, even if it has not changed."""
        self._published.pop(instrument, None)
        return self.change(at, instrument, bid, ask)

    def change(self, at: Timestamp, instrument: str, bid: Top, ask: Top) -> list[Bbo]:
        if self._published.get(instrument, (EMPTY, EMPTY)) == (bid, ask):
            return []
        if (bid, ask) == (EMPTY, EMPTY):
            del self._published[instrument]
        else:
            self._published[instrument] = bid, ask
        return [Bbo(at, instrument, text_or_none(bid[0]), bid[1], text_or_none(ask[0]), ask[1])]
