"""Who trades at one price. Matching reaches some of the queue, and shares the incoming order among them."""

from operator import attrgetter
from typing import Final

from domain.matching.level import Level
from domain.matching.order import Order
from domain.rulebook.spec import Allocation

CUSTOMERS_FIRST: Final = ("customer_time", "customer_pro_rata")
SHARED: Final = ("pro_rata", "customer_pro_rata", "split")


def first_in_line(level: Level, allocation: Allocation) -> Order:
    return next(iter(level.customers if level.customers and allocation in CUSTOMERS_FIRST else level.queue))


def is_shared(level: Level, allocation: Allocation) -> bool:
    """Whether matching reaches the whole price at once, and not one order at a time."""
    return allocation in SHARED and not (level.customers and allocation in CUSTOMERS_FIRST)


def pro_rata(quantity: int, level: Level) -> list[tuple[Order, int]]:
    """In proportion to shown size, rounded down. What remains goes to the oldest, up to its size."""
    total = level.shown
    if quantity >= total:
        return [(order, order.shown) for order in level.queue]
    smallest = -(-total // quantity)  # that has a share of at least one
    large = level.indexes.by_size().showing_at_least(smallest)
    shares = {order: order.shown * quantity // total for order in large}
    spare = quantity - sum(shares.values())
    for order in level.queue:
        if not spare:
            break
        part = shares.get(order, 0)
        shares[order] = min(order.shown, part + spare)
        spare -= shares[order] - part
    return [(order, shares[order]) for order in sorted(shares, key=attrgetter("priority"))]
