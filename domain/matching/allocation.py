"""Who trades at one price. Matching reaches some of the queue, and shares the incoming order among them."""

from collections.abc import Iterable
from typing import Final

from domain.matching.order import Order
from domain.matching.side import Level
from domain.rulebook.spec import Allocation

CUSTOMERS_FIRST: Final = ("customer_time", "customer_pro_rata")
PRO_RATA: Final = ("pro_rata", "customer_pro_rata")


def first_in_line(level: Level, allocation: Allocation) -> Order:
    return next(iter(level.customers if level.customers and allocation in CUSTOMERS_FIRST else level.queue))


def reach(level: Level, allocation: Allocation) -> list[Order]:
    """The orders whose turn it is: one at a time, or under pro rata the whole price at once."""
    if allocation in PRO_RATA and not (level.customers and allocation in CUSTOMERS_FIRST):
        return list(level.queue)
    return [first_in_line(level, allocation)]


def share(quantity: int, reached: list[Order]) -> list[tuple[Order, int]]:
    """In proportion to shown size, rounded down. What remains goes to the oldest, up to its size."""
    if len(reached) == 1:
        return [(reached[0], min(quantity, reached[0].shown))]
    total = sum(order.shown for order in reached)
    if quantity >= total:
        return [(order, order.shown) for order in reached]
    shares = [order.shown * quantity // total for order in reached]
    spare = quantity - sum(shares)
    fills = []
    for order, part in zip(reached, shares, strict=True):
        extra = min(spare, order.shown - part)
        spare -= extra
        if part + extra:
            fills.append((order, part + extra))
    return fills


def can_fill(incoming: Order, levels: Iterable[Level], allocation: Allocation) -> bool:
    """Whether a fill-or-kill order would trade in full. Hidden size counts; its own orders do not."""
    wanted = incoming.remaining
    for level in levels:
        own = (
            [order for order in level.queue if incoming.must_not_match(order)]
            if incoming.self_match_id
            else []
        )
        if own and incoming.on_self_match == "cancel_incoming":
            return wanted <= _ahead_of(own, level, allocation)
        wanted -= level.size - sum(order.remaining for order in own)
        if wanted <= 0:
            return True
    return False


def _ahead_of(own: list[Order], level: Level, allocation: Allocation) -> int:
    """How much trades at this price before matching reaches one of `own`."""
    customers = level.customers if allocation in CUSTOMERS_FIRST else {}
    if own_customers := [order for order in own if order in customers]:
        return sum(order.shown for order in customers if order.priority < own_customers[0].priority)
    ahead = sum(order.remaining for order in customers)
    if allocation in PRO_RATA:
        return ahead
    others = [order for order in level.queue if order not in customers]
    return ahead + sum(order.shown for order in others if order.priority < own[0].priority)
