"""Turns events into changes to the orders that a book shows.

It keeps no book of its own. It looks at the orders that an event names, before and after the event, so it
can start on any market at no cost, and cannot disagree with the matcher.
"""

from bisect import insort
from collections.abc import Container, Iterator
from operator import attrgetter
from typing import Literal, NamedTuple

from msgspec import Struct

from domain.implied.events import SpreadFilled
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Order, Side
from domain.matching.top_order import TopOrderCleared
from domain.messages import Event
from domain.prices import Price, PriceText, text_of
from domain.times import BEFORE_ALL, Timestamp

Action = Literal["add", "reduce", "delete", "trade"]

_CANCELS_IN_MATCHING = ("self_match", "too_many_trades")  # of orders that could otherwise rest


class OrderChange(Struct, frozen=True, gc=False):
    seq: int  # several changes can share one
    at: Timestamp
    instrument: str
    action: Action
    side: Side | None  # for a trade, the aggressor's
    price: PriceText
    size: int  # what is added to the book, taken from it, or traded
    order: int | None = None  # its public id; a trade has none
    trade_id: int | None = None  # of a trade, and of what it took from the book
    owner: tuple[str, str] | None = None  # of an added order: the member and its own id. Never public


class _Before(NamedTuple):
    instrument: str
    order: Order
    public_id: int
    price: Price | None
    shown: int


def public_id(order: Order) -> int:
    """It stands for a place in a queue, so it says nothing of how long a stop waited, or what went before.

    One event can give a place on each side.
    """
    return 2 * order.priority + (order.side == "sell")


def shown_orders(market: Market, book: OrderBook) -> Iterator[OrderChange]:
    """Between commands, the book as `add`s: bids and then offers, best first, in queue order."""
    for side in book.sides.values():
        for level in side.levels():
            for order in level.queue:
                yield _added(market.seq, market.now, book.instrument, order)


class OrderChanges:
    """Start it between commands, and `see` every event from then on, just before it is applied."""

    def __init__(self, instruments: Container[str] | None = None) -> None:
        self._instruments = instruments  # none: all. One may be added between commands
        self._changes: list[OrderChange] = []
        self._seq, self._at = 0, BEFORE_ALL
        # What the last event did is read from these, once it has been applied.
        self._before: list[_Before] = []
        self._accepted: tuple[OrderBook, str, str] | None = None
        self._trade_id: int | None = None
        # The matcher puts an order in the book before it trades. Only what is left of it is ever shown.
        self._entering: dict[Order, str] = {}
        self._last_seqs: dict[str, int] = {}  # by instrument

    def see(self, market: Market, event: Event) -> None:
        self._note_what_happened()
        if self._entering and not (event.at == self._at and _is_part_of_matching(event)):
            self._show_entering()
        self._seq, self._at = event.seq, event.at
        instrument = getattr(event, "instrument", "")
        is_wanted = self._instruments is None or instrument in self._instruments
        if is_wanted and (book := market.books.get(instrument)):
            self._look_at(book, event)

    def take(self) -> list[OrderChange]:
        """The changes so far, in order of seq. Call it only between commands."""
        self._note_what_happened()
        self._show_entering()
        changes, self._changes = self._changes, []
        return changes

    def _look_at(self, book: OrderBook, event: Event) -> None:
        named: list[Order | None] = []
        self._trade_id = None
        if isinstance(event, OrderAccepted | QuoteAccepted):
            self._accepted = book, event.member, event.id
        elif isinstance(event, OrderCancelled | OrderAmended | StopTriggered):
            named.append(book.sides[event.side].find(event.member, event.id))
        elif isinstance(event, SpreadFilled):
            self._begin_fill(book, event.trade_id, event.side if event.incoming else None)
            named.append(book.sides[event.side].find(event.member, event.id))
        elif isinstance(event, Trade) and not event.off_book:
            self._begin_fill(book, event.trade_id, event.aggressor)
            named.append(book.bids.find(event.buy_member, event.buy_id))
            named.append(book.asks.find(event.sell_member, event.sell_id))
            terms = event.aggressor, event.price, event.quantity, None, event.trade_id
            self._changes.append(OrderChange(event.seq, event.at, book.instrument, "trade", *terms))
        self._last_seqs[book.instrument] = event.seq
        for order in named:
            if order and order not in self._entering:
                self._before.append(
                    _Before(book.instrument, order, public_id(order), order.price, order.shown)
                )

    def _begin_fill(self, book: OrderBook, trade_id: int, aggressor: Side | None) -> None:
        """Shows any entering order on the resting side, since an order that is hit has come to rest."""
        self._trade_id = trade_id
        for order, instrument in list(self._entering.items()):
            if instrument == book.instrument and order.side != aggressor:
                self._show(order)

    def _note_what_happened(self) -> None:
        if self._accepted:
            book, member, order_id = self._accepted
            self._entering |= dict.fromkeys(book.find(member, order_id), book.instrument)
            self._accepted = None
        if not self._before:
            return
        refilled = []
        for before in self._before:
            order = before.order
            has_its_place = order.shown > 0 and public_id(order) == before.public_id
            if has_its_place:
                self._take_away(before, "reduce", before.shown - order.shown)
            else:
                self._take_away(before, "delete", before.shown)
                if self._trade_id is None:
                    self._entering[order] = before.instrument
                elif order.shown:
                    refilled.append(_added(self._seq, self._at, before.instrument, order))
        self._changes += refilled
        self._before.clear()

    def _take_away(self, before: _Before, action: Action, size: int) -> None:
        if size and before.price is not None:
            terms = before.order.side, text_of(before.price), size, before.public_id, self._trade_id
            self._changes.append(OrderChange(self._seq, self._at, before.instrument, action, *terms))

    def _show_entering(self) -> None:
        for order in list(self._entering):
            self._show(order)

    def _show(self, order: Order) -> None:
        """Adds an order under the last seq of its own book, so that no seq has changes in two books."""
        instrument = self._entering.pop(order)
        if order.shown:
            added = _added(self._last_seqs[instrument], self._at, instrument, order)
            insort(self._changes, added, key=attrgetter("seq"))


def _is_part_of_matching(event: Event) -> bool:
    """Whether an order that has just entered may still be trading."""
    if isinstance(event, Trade):
        return event.aggressor is not None or event.implied_by is not None
    if isinstance(event, SpreadFilled | TopOrderCleared):
        return True
    return isinstance(event, OrderCancelled) and event.reason in _CANCELS_IN_MATCHING


def _added(seq: int, at: Timestamp, instrument: str, order: Order) -> OrderChange:
    terms = order.side, text_of(order.price or 0), order.shown, public_id(order)
    return OrderChange(seq, at, instrument, "add", *terms, None, (order.member, order.id))
