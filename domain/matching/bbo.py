"""The best bid and offer. It is published but not stored, since deciding the commands again gives it back."""

from collections.abc import Iterable

from msgspec import Struct

from domain.matching.book import OrderBook
from domain.prices import Price, PriceText, text_or_none
from domain.times import Timestamp

Top = tuple[Price | None, int | None]  # one side's price and size
EMPTY: Top = (None, None)


class Bbo(Struct, tag_field="type", tag="bbo", frozen=True):
    at: Timestamp
    instrument: str
    bid: PriceText | None
    bid_size: int | None
    ask: PriceText | None
    ask_size: int | None


def top_of(book: OrderBook) -> tuple[Top, Top]:
    bid, ask = book.bids.best, book.asks.best
    return (bid.price, bid.shown) if bid else EMPTY, (ask.price, ask.shown) if ask else EMPTY


class BboFeed:
    """Remembers what was last published, so that only changes are."""

    def __init__(self, books: Iterable[OrderBook]) -> None:
        self._published = {book.instrument: top_of(book) for book in books}
        self.touched: dict[str, None] = {}  # instruments with events since then

    def announce(self, at: Timestamp, instrument: str, bid: Top, ask: Top) -> list[Bbo]:
        """Whether or not it is a change."""
        self._published.pop(instrument, None)
        return self.change(at, instrument, bid, ask)

    def change(self, at: Timestamp, instrument: str, bid: Top, ask: Top) -> list[Bbo]:
        if self._published.pop(instrument, (EMPTY, EMPTY)) == (bid, ask):
            changes = []
        else:
            changes = [Bbo(at, instrument, text_or_none(bid[0]), bid[1], text_or_none(ask[0]), ask[1])]
        if (bid, ask) != (EMPTY, EMPTY):
            self._published[instrument] = bid, ask
        return changes
