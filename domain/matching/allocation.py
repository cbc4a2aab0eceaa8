"""Who trades at one price. Matching reaches some of the queue, and shares the incoming order among them."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Final

from domain.matching.level import Level
from domain.matching.order import Order
from domain.matching.side import BookSide
from domain.matching.split import Split
from domain.rulebook.spec import Allocation, Spec

CUSTOMERS_FIRST: Final = ("customer_time", "customer_pro_rata")
SHARED: Final = ("pro_rata", "customer_pro_rata", "split")


def first_in_line(level: Level, allocation: Allocation) -> Order:
    return next(iter(level.customers if level.customers and allocation in CUSTOMERS_FIRST else level.queue))


def is_shared(level: Level, allocation: Allocation) -> bool:
    """Whether matching reaches the whole price at once, and not one order at a time."""
    return allocation in SHARED and not (level.customers and allocation in CUSTOMERS_FIRST)


def share_out(quantity: int, side: BookSide, spec: Spec, most: int) -> list[tuple[Order, int]]:
    """All at once, at the best price, which must show that much. It may stop at `most` orders."""
    level, allocation = side.best, spec.allocation
    assert level is not None
    if allocation == "split":
        return Split(quantity, side, level, spec, most).fills()
    fills = _in_turn(quantity, level.customers, {}, most) if allocation in CUSTOMERS_FIRST else []
    left, served = quantity - sum([size for _, size in fills]), dict(fills)
    if not left or len(fills) == most:
        return fills
    rest = (
        pro_rata(left, level, served) if allocation in SHARED else _in_turn(left, level.queue, served, most)
    )
    return fills + rest


def _in_turn(
    quantity: int, orders: Iterable[Order], served: dict[Order, int], most: int
) -> list[tuple[Order, int]]:
    fills: list[tuple[Order, int]] = []
    for order in orders:
        if not quantity or len(fills) == most:
            break
        if order not in served:
            fills.append((order, min(quantity, order.shown)))
            quantity -= fills[-1][1]
    return fills


def pro_rata(quantity: int, level: Level, served: dict[Order, int]) -> list[tuple[Order, int]]:
    """In proportion to shown size, rounded down. What remains goes to the oldest, up to its size.

    It leaves out those that have been `served` their whole shown size.
    """
    total = level.shown - sum(served.values())
    if quantity >= total:
        return [(order, order.shown) for order in level.queue if order not in served]
    smallest = -(-total // quantity)  # that has a share of at least one
    large = level.indexes.by_size().showing_at_least(smallest)
    shares = {order: order.shown * quantity // total for order in large if order not in served}
    spare = quantity - sum(shares.values())
    for order in level.queue:
        if not spare:
            break
        if order not in served:
            part = shares.get(order, 0)
            shares[order] = min(order.shown, part + spare)
            spare -= shares[order] - part
    return [(order, shares[order]) for order in sorted(shares, key=attrgetter("priority"))]
