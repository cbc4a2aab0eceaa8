"""A book as plain data, for snapshots and copies."""

from datetime import date
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import astuple

from domain.matching.book import Ending, OrderBook
from domain.matching.commands import BookCommand
from domain.matching.day import Day, Settlement, Unfinished
from domain.matching.order import Capacity, OffBook, OnSelfMatch, Order, Side, TimeInForce
from domain.matching.side import Top
from domain.prices import Price
from domain.rulebook.contract import AnyContract


class OrderImage(Struct, array_like=True, gc=False):
    member: str
    id: str
    side: Side
    price: Price | None
    quantity: int
    priority: int
    time_in_force: TimeInForce
    capacity: Capacity
    account: str
    stop_price: Price | None
    display_quantity: int | None
    expires: date | None
    self_match_id: str | None
    on_self_match: OnSelfMatch | None
    cti: int | None
    operator: str | None
    post_only: bool
    is_quote: bool
    off_book: OffBook | None
    counterparty: str | None
    # Those were the arguments of Order.
    remaining: int
    shown: int


_fields_of = attrgetter(*OrderImage.__struct_fields__)


class TopImage(Struct, array_like=True, gc=False):
    member: str
    id: str
    filled_before: int


class BookImage(Struct, tag="book", kw_only=True):
    version: int
    instrument: str
    contract: AnyContract
    day: Day
    orders: list[OrderImage]
    tops: dict[Side, TopImage]
    quote_ids: dict[str, str]
    waiting: list[BookCommand]
    settled: Settlement | None
    unfinished: Unfinished | None
    ended: Ending | None


def image_of(book: OrderBook) -> BookImage:
    return BookImage(
        version=book.version,
        instrument=book.instrument,
        contract=book.contract,
        day=book.day,
        orders=[OrderImage(*_fields_of(order)) for order in book.orders()],
        tops={
            name: TopImage(top.order.member, top.order.id, top.filled_before)
            for name, side in book.sides.items()
            if (top := side.top) and top.is_in_place
        },
        quote_ids=book.quote_ids,
        waiting=book.waiting,
        settled=book.settled,
        unfinished=book.unfinished,
        ended=book.ended,
    )


def book_of(image: BookImage) -> OrderBook:
    book = OrderBook(image.version, image.instrument, image.contract, image.day)
    book.quote_ids, book.waiting, book.settled = image.quote_ids, image.waiting, image.settled
    book.unfinished, book.ended = image.unfinished, image.ended
    for each in image.orders:
        book.sides[each.side].add(_order_of(each), each.shown)
    for name, top in image.tops.items():
        side = book.sides[name]
        side.top = Top(side.order(top.member, top.id), top.filled_before)
    return book


def copy_of(order: Order) -> Order:
    """A copy of the order that is in no queue."""
    return _order_of(OrderImage(*_fields_of(order)))


def _order_of(image: OrderImage) -> Order:
    order = Order(*astuple(image)[:-2])
    order.remaining = image.remaining
    return order
