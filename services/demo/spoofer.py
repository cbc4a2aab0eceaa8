"""One episode of spoofing, for the alerts to find."""

from collections.abc import Iterator

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.commands import CancelOrder
from domain.matching.order import OTHER_SIDE, Side
from domain.messages import Command
from services.demo.participants import FUND, SPOOFER, draft
from services.demo.tickets import Tickets

LAYERS = (180, 240, 200)


def lure(market: Market, tickets: Tickets, book: OrderBook, side: Side, size: int) -> Iterator[Command]:
    """A small order at the best price, and large ones just behind the best on the other side."""
    own, facing, tick = book.sides[side].best, book.opposite[side], market.product_of(book).spec.tick
    if not (own and facing.best):
        return
    yield tickets.written(SPOOFER, book, side, size, own.price)
    for ticks, large in enumerate(LAYERS, 1):
        yield tickets.written(
            SPOOFER, book, OTHER_SIDE[side], large + 5 * size, facing.best.price - facing.sign * ticks * tick
        )


def fall_for_it(tickets: Tickets, book: OrderBook, side: Side) -> Iterator[Command]:
    """The fund sees the large orders, and hurries to trade ahead of them."""
    if best := book.sides[side].best:
        yield from tickets.place(FUND, book, OTHER_SIDE[side], best.size, best.price, "ioc")


def withdraw(book: OrderBook) -> list[Command]:
    return [draft(CancelOrder, member=SPOOFER, id=order.id) for order in book.orders(SPOOFER)]
