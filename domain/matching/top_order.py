"""The top order, which the split allocation fills first: the one that last set a new best price.

A book does not know its product's terms, so events say which order that is. None is needed when the order
leaves its place in the queue, which the book can see.
"""

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import RoutineEvent
from domain.matching.order import Order, Side
from domain.matching.side import Top
from domain.matching.split import index_if_deep
from domain.rulebook.spec import Spec


class TopOrderSet(RoutineEvent, tag="top_order_set", kw_only=True, gc=False):
    """In place of any other on its side."""

    member: str
    id: str
    side: Side

    def apply(self, book: OrderBook) -> None:
        side = book.sides[self.side]
        order = side.order(self.member, self.id)
        side.top = Top(order, order.filled)


class TopOrderCleared(RoutineEvent, tag="top_order_cleared", kw_only=True, gc=False):
    """The top order is still in its place, and that side now has none."""

    side: Side
    reason: str  # `bettered`, by an order that is not top itself; or `maximum`

    def apply(self, book: OrderBook) -> None:
        book.sides[self.side].top = None


def came_to_rest(market: Market, book: OrderBook, spec: Spec, order: Order) -> None:
    """For an order that has entered, and has done any trading. At a new best price, it may become top."""
    if not order.shown or order.price is None:
        return
    side = book.sides[order.side]
    level = side.level_at(order.price)
    if level is not side.best or len(level.queue) > 1:
        if spec.allocation == "split":
            index_if_deep(level, spec)
    elif 0 < spec.top_order_min <= order.shown:
        market.record(
            TopOrderSet(instrument=book.instrument, member=order.member, id=order.id, side=order.side)
        )
    elif side.top and side.top.is_in_place:
        market.record(TopOrderCleared(instrument=book.instrument, side=order.side, reason="bettered"))


def clear_tops_at_maximum(market: Market, book: OrderBook, spec: Spec) -> None:
    """After trades. It is recorded so that a later, higher maximum cannot make the order top again."""
    if spec.top_order_max is None:
        return
    for name, side in book.sides.items():
        if (top := side.top) and top.is_in_place and top.filled >= spec.top_order_max:
            market.record(TopOrderCleared(instrument=book.instrument, side=name, reason="maximum"))
