"""The state of the whole exchange. Only events change it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Any, TypedDict

from msgspec import Struct

from domain.clearing.positions import Clearing
from domain.matching.bbo import EMPTY, Bbo, BboFeed, top_of
from domain.matching.book import OrderBook
from domain.matching.events import BookEvent
from domain.matching.order import OrderKey
from domain.messages import Command, Event, Refusal, type_of
from domain.options.pit import Pit
from domain.options.series import OptionSeries
from domain.prices import Price
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from domain.settlement.limit_state import DailyLimitState
from domain.times import BEFORE_ALL, Timestamp
from domain.venue.events import CommandRejected
from domain.venue.venue import Venue

if TYPE_CHECKING:
    from domain.matching.conditions import Conditions

Aggregate = Venue | Product | Amendment | DailyLimitState | OptionSeries | OrderBook | Clearing | Pit
Message = Event | Bbo


class Registers(Struct, tag="registers"):
    """What events leave behind outside their own aggregates."""

    rulebook_version: int = 1  # the base terms, and one more for each amendment that has taken effect
    last_trade_id: int = 0
    # The instrument of every order id in use: those of this trade date, and older ones still live.
    order_ids: dict[str, dict[str, str]] = {}
    window_ends: dict[str, Timestamp] = {}  # by instrument
    # One entry for each month that has expired: a late notice, or an expiry that waited, may ask about it.
    expired_series: dict[str, date] = {}
    final_settlements: dict[str, Price] = {}


class Ruling(TypedDict):
    """The fields by which a decision cites its rule."""

    rule: str
    rulebook_version: int


class Market:
    venue: Venue

    def __init__(self) -> None:
        self.seq = 0
        self.now = BEFORE_ALL
        self.registers = Registers()
        self.products: dict[str, Product] = {}
        self.amendments: dict[str, Amendment] = {}
        self.limit_states: dict[str, DailyLimitState] = {}
        self.series: dict[str, OptionSeries] = {}
        self.books: dict[str, OrderBook] = {}
        self.clearing = Clearing()
        self.pit = Pit()
        # The rest is not state: a cache, and the output of the command in hand.
        self.conditions: dict[str, Conditions] = {}
        self.output: list[Message] = []
        self.feed: BboFeed | None = None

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
                case Amendment():
                    market.amendments[aggregate.reference] = aggregate
                case DailyLimitState():
                    market.limit_states[aggregate.product] = aggregate
                case OptionSeries():
                    market.series[aggregate.name] = aggregate
                case OrderBook():
                    market.books[aggregate.instrument] = aggregate
                case Clearing():
                    market.clearing = aggregate
                case Pit():
                    market.pit = aggregate
        return market

    def aggregates(self) -> Iterator[Aggregate]:
        yield self.venue
        yield from self.products.values()
        yield from self.amendments.values()
        yield from self.limit_states.values()
        yield from self.series.values()
        yield from self.books.values()
        yield self.clearing
        yield self.pit

    def record(self, event: Event) -> None:
        """Numbers a new event, applies it, and adds it to the output."""
        self.seq = event.seq = self.seq + 1
        event.at = self.now
        event.fold(self)
        self.output.append(event)
        if not event.routine:
            self.conditions.clear()
        if self.feed and isinstance(event, BookEvent):
            self.feed.touched[event.instrument] = None

    def replay(self, event: Event) -> None:
        """Applies a stored event. Nothing is decided again."""
        self.seq, self.now = event.seq, event.at
        event.fold(self)

    def attempt(self, rule: Callable[[Market, Any], None], command: Command) -> bool:
        """Decides a command. If it is refused, records `command_rejected` and returns False."""
        try:
            rule(self, command)
        except Refusal as refusal:
            self.record(
                CommandRejected(
                    command=type_of(command),
                    member=getattr(command, "member", None),
                    id=getattr(command, "id", None),
                    instrument=getattr(command, "instrument", None),
                    reason=refusal.reason,
                    message=refusal.message,
                    rule=refusal.rule,
                    rulebook_version=self.registers.rulebook_version,
                )
            )
            return False
        return True

    def publish_bbo(self) -> None:
        """Adds each best bid and offer that has changed to the output."""
        if feed := self.feed:
            for instrument in feed.touched:
                top = top_of(self.books[instrument]) if instrument in self.books else (EMPTY, EMPTY)
                self.output += feed.change(self.now, instrument, *top)
            feed.touched.clear()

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

    def ruling(self, product: Product, *terms: str) -> Ruling:
        """Cites the first of those terms that the product has."""
        term = next((term for term in terms if term in product.terms), terms[-1])
        return Ruling(rule=product.rule(term), rulebook_version=self.registers.rulebook_version)

    def product_of(self, book: OrderBook) -> Product:
        return self.products[book.contract.product]

    def books_of(self, product: Product) -> list[OrderBook]:
        return [book for book in self.books.values() if book.contract.product == product.symbol]

    def months_of(self, product: Product) -> list[OrderBook]:
        """Its listed futures, nearest first."""
        futures = (book for book in self.books_of(product) if book.contract.kind == "future")
        return sorted(futures, key=lambda book: book.contract.month)

    def listed_products(self) -> list[Product]:
        listed = {book.contract.product for book in self.books.values()}
        return [product for symbol, product in self.products.items() if symbol in listed]

    def limit_state(self, product: Product) -> DailyLimitState:
        return self.limit_states.get(product.symbol) or DailyLimitState(product=product.symbol)

    def live_order_ids(self) -> Iterator[tuple[OrderKey, str]]:
        for book in self.books.values():
            for order in book.orders():
                yield (order.member, order.id), book.instrument
