"""The state of the whole exchange. Only events change it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from msgspec import Struct

from domain.matching.bbo import Bbo
from domain.matching.book import OrderBook
from domain.matching.order import OrderKey
from domain.messages import Event, Refusal
from domain.rulebook.product import Product
from domain.times import BEFORE_ALL, Timestamp
from domain.venue.venue import Venue

Aggregate = Venue | Product | OrderBook
Message = Event | Bbo


class Registers(Struct, tag="registers"):
    """What events leave behind outside their own aggregates."""

    last_trade_id: int = 0
    # The instrument of every order id in use: those of this trade date, and older ones still live.
    order_ids: dict[str, dict[str, str]] = {}


class Market:
    venue: Venue

    def __init__(self) -> None:
        self.seq = 0
        self.now = BEFORE_ALL
        self.registers = Registers()
        self.products: dict[str, Product] = {}
        self.books: dict[str, OrderBook] = {}
        self.output: list[Message] = []

    @classmethod
    def of(cls, seq: int, now: Timestamp, registers: Registers, aggregates: Iterable[Aggregate]) -> Market:
        market = cls()
        market.seq, market.now, market.registers = seq, now, registers
        for aggregate in aggregates:
            match aggregate:
                case Venue():
                    market.venue = aggregate
                case Product():
                    market.products[aggregate.symbol] = aggregate
                case OrderBook():
                    market.books[aggregate.instrument] = aggregate
        return market

    def aggregates(self) -> Iterator[Aggregate]:
        yield self.venue
        yield from self.products.values()
        yield from self.books.values()

    def record(self, event: Event) -> None:
        """Numbers a new event, applies it, and adds it to the output."""
        self.seq = event.seq = self.seq + 1
        event.at = self.now
        event.fold(self)
        self.output.append(event)

    def replay(self, event: Event) -> None:
        """Applies a stored event. Nothing is decided again."""
        self.seq, self.now = event.seq, event.at
        event.fold(self)

    def product(self, symbol: str) -> Product:
        if symbol not in self.products:
            raise Refusal("unknown_product", f"There is no product {symbol}; define it with define_product")
        return self.products[symbol]

    def book(self, instrument: str) -> OrderBook:
        if instrument not in self.books:
            raise Refusal(
                "unknown_instrument", f"{instrument} is not listed, or has expired; see list_contract"
            )
        return self.books[instrument]

    def live_order_ids(self) -> Iterator[tuple[OrderKey, str]]:
        for book in self.books.values():
            for order in book.orders():
                yield (order.member, order.id), book.instrument
