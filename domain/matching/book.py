from __future__ import annotations

from operator import attrgetter

from msgspec import Struct

from domain.matching.commands import BookCommand
from domain.matching.day import Day, Settlement
from domain.matching.order import Order, OrderKey, Side
from domain.matching.side import BookSide
from domain.rulebook.contract import Contract


def book_id(instrument: str) -> str:
    return f"book:{instrument}"


class BookImage(Struct, tag="book", kw_only=True):
    """A book as plain data."""

    version: int
    instrument: str
    contract: Contract
    day: Day
    orders: list[Order]
    quote_ids: dict[str, str]
    waiting: list[BookCommand]
    settled: Settlement | None


class OrderBook:
    """The aggregate for one instrument: its live orders and its day's trades."""

    def __init__(self, version: int, instrument: str, contract: Contract, day: Day) -> None:
        self.id = book_id(instrument)
        self.version = version
        self.instrument = instrument
        self.contract = contract
        self.day = day
        self.bids = BookSide(1)
        self.asks = BookSide(-1)
        self.sides: dict[Side, BookSide] = {"buy": self.bids, "sell": self.asks}
        self.opposite: dict[Side, BookSide] = {"buy": self.asks, "sell": self.bids}
        self.quote_ids: dict[str, str] = {}  # each market maker's latest
        self.waiting: list[BookCommand] = []  # in an auction window
        self.settled: Settlement | None = None  # how the last trade date ended

    def orders(self) -> list[Order]:
        """Every live order, oldest first."""
        return sorted([*self.bids.orders.values(), *self.asks.orders.values()], key=attrgetter("priority"))

    def find(self, key: OrderKey) -> list[Order]:
        """The order with that id, or what is left of the quote."""
        return [side.orders[key] for side in (self.bids, self.asks) if key in side.orders]

    @property
    def is_crossed(self) -> bool:
        """Crossed or locked."""
        bid, ask = self.bids.best, self.asks.best
        return bid is not None and ask is not None and bid.price >= ask.price

    def image(self) -> BookImage:
        return BookImage(
            version=self.version,
            instrument=self.instrument,
            contract=self.contract,
            day=self.day,
            orders=self.orders(),
            quote_ids=self.quote_ids,
            waiting=self.waiting,
            settled=self.settled,
        )

    @classmethod
    def from_image(cls, image: BookImage) -> OrderBook:
        book = cls(image.version, image.instrument, image.contract, image.day)
        book.quote_ids, book.waiting, book.settled = image.quote_ids, image.waiting, image.settled
        for order in image.orders:
            book.sides[order.side].add(order, order.shown)
        return book
