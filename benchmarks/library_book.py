"""`pyorderbook`, with the amendments and IOC orders that it lacks."""

import logging
from collections.abc import Iterator, Sequence
from time import perf_counter
from unittest.mock import patch
from uuid import UUID

from benchmarks.outcome import Fill, Outcome
from benchmarks.steps import Amend, Place, Step

# On import it would switch on INFO logging for the whole process.
with patch.object(logging, "basicConfig"):
    from pyorderbook import Book, Order, Side, TradeBlotter  # type: ignore[import-untyped]


def run(steps: Sequence[Step]) -> Outcome:
    # Making an order parses its price and draws a UUID, so that is left out of the timing.
    orders = {
        step.key: Order(Side.BID if step.is_buy else Side.ASK, "XX", step.price, step.quantity)
        for step in steps
        if isinstance(step, Place)
    }
    book = Book()
    blotters: list[TradeBlotter] = []
    start = perf_counter()
    for step in steps:
        order = orders.get(step.key)
        if order is None:
            continue
        if type(step) is Place:
            blotters.append(book.match(order))
            if step.is_ioc and order.quantity:
                book.cancel(order)
        elif order.id in book.order_map:
            if type(step) is not Amend:
                book.cancel(order)
            elif _amend(book, order, step):
                blotters.append(book.match(order))
    seconds = perf_counter() - start
    keys = {order.id: key for key, order in orders.items()}
    return Outcome(len(steps), seconds, list(_fills_of(blotters, keys)))


def _amend(book: Book, order: Order, step: Amend) -> bool:
    """True if the order has left the book, and must enter it again."""
    price = order.price if step.price is None else step.price
    growth = 0 if step.quantity is None else step.quantity - order.original_quantity
    if order.quantity + growth <= 0:
        book.cancel(order)
        return False
    loses_place = growth > 0 or price != order.price
    if loses_place:
        book.cancel(order)
    order.price = price
    order.quantity += growth
    order.original_quantity += growth
    return bool(loses_place)


def _fills_of(blotters: list[TradeBlotter], keys: dict[UUID, str]) -> Iterator[Fill]:
    for blotter in blotters:
        for trade in blotter.trades:
            incoming, resting = keys[trade.incoming_order_id], keys[trade.standing_order_id]
            buyer, seller = (incoming, resting) if blotter.order.side is Side.BID else (resting, incoming)
            yield Fill(buyer, seller, trade.fill_quantity, trade.fill_price)
