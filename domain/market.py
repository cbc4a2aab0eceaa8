"""The state of the whole exchange. Only events change it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Final, TypedDict

from domain.cases.events import Cases
from domain.clearing.positions import Clearing
from domain.editions import EDITIONS
from domain.matching.bbo import Bbo
from domain.matching.bbo_feed import EMPTY, BboFeed, top_of
from domain.matching.book import OrderBook
from domain.matching.events import QUICK_FOLDS, BookEvent
from domain.matching.side import Tally
from domain.messages import Command, Event, Refusal, type_of
from domain.money.ledger import Ledger
from domain.options.pit import Pit
from domain.options.series import OptionSeries
from domain.registers import Registers
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from domain.settlement.limit_state import DailyLimitState
from domain.times import BEFORE_ALL, Timestamp
from domain.venue.events import CommandRejected
from domain.venue.venue import Member, Venue
from domain.work import EVENT, SMALL_PART

if TYPE_CHECKING:
    from domain.implied.orders import Implied
    from domain.matching.conditions import Conditions
    from domain.matching.order import Side
    from domain.money.funds import Funds
    from domain.risk.exposure import Exposure
    from domain.risk.member_limits import MemberLimits

Aggregate = (
    Venue | Product | Amendment | DailyLimitState | OptionSeries | OrderBook | Clearing | Pit | Ledger | Cases
)
Message = Event | Bbo

_QUICK_FOLDS: Final = QUICK_FOLDS  # all of routine events


class Ruling(TypedDict):
    """The fields by which a decision cites its rule."""

    rule: str
    rulebook_version: int


class Market:
    venue: Venue

    def __init__(self) -> None:
        self.seq = 0
        self.now = BEFORE_ALL
        self.edition = EDITIONS[1]
        self.registers = Registers()
        self.products: dict[str, Product] = {}
        self.amendments: dict[str, Amendment] = {}
        self.limit_states: dict[str, DailyLimitState] = {}
        self.series: dict[str, OptionSeries] = {}
        self.books: dict[str, OrderBook] = {}
        self.clearing = Clearing()
        self.pit = Pit()
        self.ledger: Ledger | None = None  # until start_clearing
        self.cases: Cases | None = None  # until the first is opened
        self.tallies: dict[str, Tally] = {}  # by member
        self.listed: dict[str, dict[str, OrderBook]] = {}  # by product, if it has any
        self.spreads_on: dict[str, list[str]] = {}  # by leg: its calendar spreads and crushes
        # The rest is not state: caches by instrument, and the output and work of the commands in hand.
        self.steps = 0
        self.work_began = 0  # the reading as the list, the command or the timer in hand began
        self.is_window_full = False  # it is out of work, and only small orders still trade in full
        self.conditions: dict[str, Conditions] = {}
        self.exposures: dict[str, list[Exposure]] = {}
        self.implied: dict[str, dict[Side, list[Implied]]] = {}
        self.implied_trades_in: dict[str, OrderBook] = {}  # the books whose stops are still to be looked at
        self.member_limits: dict[str, MemberLimits] = {}  # by member
        self.funds: Funds | None = None
        self.output: list[Message] = []
        self.feed: BboFeed | None = None
        self.watcher: Callable[[Market, Event], None] | None = None  # sees each event before it is applied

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
                    market.add_book(aggregate)
                case Clearing():
                    market.clearing = aggregate
                case Pit():
                    market.pit = aggregate
                case Ledger():
                    market.ledger = aggregate
                case Cases():
                    market.cases = aggregate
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
        if self.ledger:
            yield self.ledger
        if self.cases:
            yield self.cases

    def add_book(self, book: OrderBook) -> None:
        self.books[book.instrument] = book
        self.listed.setdefault(book.contract.product, {})[book.instrument] = book
        for leg in book.contract.legs:
            self.spreads_on.setdefault(leg, []).append(book.instrument)
        book.count_in(self.tallies)
        if self.funds is not None:
            self.funds.watch(book)

    def remove_book(self, instrument: str) -> OrderBook:
        book = self.books.pop(instrument)
        del self.listed[book.contract.product][instrument]
        if not self.listed[book.contract.product]:
            del self.listed[book.contract.product]
        for leg in book.contract.legs:
            self.spreads_on[leg].remove(instrument)
            if not self.spreads_on[leg]:
                del self.spreads_on[leg]
        return book

    @property
    def work(self) -> int:
        """In steps. Only the difference between two readings means anything."""
        return self.steps + EVENT * self.seq

    @property
    def is_out_of_work(self) -> bool:
        """Whether the list, the command or the timer in hand has done all that it may."""
        return self.work - self.work_began >= self.edition.most_work

    @property
    def most_trades(self) -> int:
        """For one incoming order."""
        return self.edition.most_trades // (SMALL_PART if self.is_window_full else 1)

    def forget_conditions(self) -> None:
        self.conditions.clear()
        self.exposures.clear()
        self.member_limits.clear()
        self.implied.clear()
        if self.funds is not None:
            self.funds.forget_valuations()

    def note_moved_positions(self) -> None:
        """After they have changed other than by a trade. The next funds check adds them up again."""
        if self.funds is not None:
            self.funds.has_old_positions = True

    def record(self, event: Event) -> None:
        """Numbers a new event, applies it, and adds it to the output."""
        self.seq += 1
        event.seq, event.at = self.seq, self.now
        if not self._fold(event):
            self.forget_conditions()
        self.output.append(event)
        if self.feed and isinstance(event, BookEvent):
            self.feed.touched[event.instrument] = None

    def replay(self, event: Event) -> None:
        """Applies a stored event. Nothing is decided again."""
        self.seq, self.now = event.seq, event.at
        self._fold(event)
        # Even if it is routine: no timer fires for a reader.
        if self.conditions or self.exposures or self.member_limits or self.funds is not None:
            self.forget_conditions()

    def _fold(self, event: Event) -> bool:
        """Says whether the event is routine."""
        if self.watcher is not None:
            self.watcher(self, event)
        if (fold := _QUICK_FOLDS.get(type(event))) is not None:
            fold(self, event)
            return True
        event.fold(self)
        return event.routine

    def attempt(self, rule: Callable[[Market, Any], None], command: Command) -> bool:
        """Decides a command. If it is refused, records `command_rejected` and returns False."""
        try:
            rule(self, command)
        except Refusal as refusal:
            self.refuse(command, refusal)
            return False
        return True

    def refuse(self, command: Command, refusal: Refusal) -> None:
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

    def publish_bbo(self) -> None:
        """Adds each best bid and offer that has changed to the output."""
        if feed := self.feed:
            for instrument in feed.touched:
                top = top_of(self.books[instrument]) if instrument in self.books else (EMPTY, EMPTY)
                self.output += feed.change(self.now, instrument, *top)
            feed.touched.clear()

    def member(self, name: str) -> Member:
        if (member := self.venue.members.get(name)) is None:
            raise Refusal("unknown_member", f"{name} is not a member; see register_member")
        return member

    def product(self, symbol: str) -> Product:
        if symbol not in self.products:
            raise Refusal("unknown_product", f"There is no product {symbol}; define it with define_product")
        return self.products[symbol]

    def book(self, instrument: str) -> OrderBook:
        if (book := self.books.get(instrument)) is None:
            raise Refusal(
                "unknown_instrument", f"{instrument} is not listed, or has expired; see list_contract"
            )
        return book

    def ruling(self, product: Product, *terms: str) -> Ruling:
        """Cites the first of those terms that the product has."""
        term = next((term for term in terms if term in product.terms), terms[-1])
        return Ruling(rule=product.rule(term), rulebook_version=self.registers.rulebook_version)

    def product_of(self, book: OrderBook) -> Product:
        return self.products[book.contract.product]

    def delivered_by(self, book: OrderBook) -> dict[str, int]:
        """The positions that buying one gives."""
        return book.contract.delivers(book.instrument, self.product_of(book).spec)

    def spreads_with(self, book: OrderBook) -> list[OrderBook]:
        """Those of which it is a leg; or itself, if it is one."""
        if book.instrument not in self.delivered_by(book):
            return [book]
        return [self.books[name] for name in self.spreads_on.get(book.instrument, ())]

    def may_be_negative(self, book: OrderBook) -> bool:
        return book.contract.may_be_negative(self.product_of(book).spec)

    def books_of(self, product: Product) -> list[OrderBook]:
        return list(self.listed.get(product.symbol, {}).values())

    def months_of(self, product: Product) -> list[OrderBook]:
        """Its listed futures, nearest first."""
        futures = [book for book in self.books_of(product) if book.contract.is_delivery_month]
        return sorted(futures, key=lambda book: book.contract.month)

    def listed_products(self) -> list[Product]:
        return [product for symbol, product in self.products.items() if symbol in self.listed]

    def limit_state(self, product: Product) -> DailyLimitState:
        return self.limit_states.get(product.symbol) or DailyLimitState(product=product.symbol)

    def open_orders(self, member: str) -> int:
        """Each side of a quote counts as one."""
        tally = self.tallies.get(member)
        return 0 if tally is None else tally.orders
