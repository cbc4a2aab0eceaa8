"""Whether a fill-or-kill order would trade in full, worked out before any of it does."""

from collections.abc import Iterable

from domain.market import Market
from domain.matching.allocation import CUSTOMERS_FIRST, SHARED
from domain.matching.level import Level
from domain.matching.order import Order
from domain.rulebook.spec import Allocation, Spec


def why_killed(market: Market, incoming: Order, levels: Iterable[Level], spec: Spec, most: int) -> str | None:
    """The reason for its cancel, or None if it fills. Hidden size counts; its own orders do not."""
    wanted, reached, met = incoming.remaining, [], incoming.remaining
    for level in levels:
        reached.append(level)
        own = level.not_to_match(incoming, spec.self_trades == "prevent")
        market.steps += 1 + len(own)
        met += len(own)  # at most one order for each lot, and all of its own
        if own and incoming.on_self_match == "cancel_incoming":
            if spec.allocation != "split":  # where nothing is ahead of them
                market.steps += len(level.queue)
                wanted -= _ahead_of(own, level, spec.allocation)
            break
        wanted -= level.size - sum(order.remaining for order in own)
        if wanted <= 0:
            break
    if wanted > 0:
        return "unfilled"
    return "too_many_trades" if met > most and _has_more_slices(market, reached, most) else None


def _ahead_of(own: list[Order], level: Level, allocation: Allocation) -> int:
    """How much trades at this price before matching reaches one of `own`."""
    customers = level.customers if allocation in CUSTOMERS_FIRST else {}
    if own_customers := [order for order in own if order in customers]:
        return sum(order.shown for order in customers if order.priority < own_customers[0].priority)
    ahead = sum(order.remaining for order in customers)
    if allocation in SHARED:
        return ahead
    others = [order for order in level.queue if order not in customers]
    return ahead + sum(order.shown for order in others if order.priority < own[0].priority)


def _has_more_slices(market: Market, levels: list[Level], most: int) -> bool:
    """One incoming order makes at most one trade with each slice. An order with no hidden size is one."""
    slices = 0
    for level in levels:
        for order in level.queue:
            market.steps += 1
            slices += 1 - (order.shown - order.remaining) // (order.display_quantity or order.remaining)
            if slices > most:
                return True
    return False
