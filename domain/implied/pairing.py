"""Which resting orders make up an implied order. It changes nothing in the books."""

from collections import deque
from itertools import islice
from typing import Final

from domain.implied.orders import Implied, Part
from domain.market import Market
from domain.matching.allocation import share_out
from domain.matching.order import Order

Fills = list[tuple[Order, int]]

# Orders, in one fill of more than one crush. Staff decide all of a fill's trades at once, while others wait.
_MOST_IN_A_LEG: Final = 50


class Match:
    """One spread order, and the orders that it trades with in each leg."""

    def __init__(self, order: Order, quantity: int, legs: list[Fills]) -> None:
        self.order = order
        self.quantity = quantity
        self.legs = legs
        self.trades = sum([len(fills) for fills in legs])


def pair_off(market: Market, implied: Implied, incoming: Order, most: int) -> list[Match]:
    """Each resting book shares the quantity by its own allocation, with at most `most` of its orders."""
    quantity = incoming.remaining // implied.own.contracts
    for part in implied.sources:
        assert part.orders.best is not None
        quantity = min(quantity, part.orders.best.shown // part.contracts)
    legs = [deque(_fills(market, implied, part, incoming, quantity, most)) for part in implied.legs]
    is_one_to_one = all(part.contracts == 1 for part in implied.legs)
    matches: list[Match] = []
    for order, left in _fills(market, implied, implied.spread, incoming, quantity, most):
        while left and all(legs):
            size = left
            for fills, part in zip(legs, implied.legs, strict=True):
                first = fills[0][1] if is_one_to_one else sum([n for _, n in islice(fills, _MOST_IN_A_LEG)])
                size = min(size, first // part.contracts or 1)
            taken = [
                _take(fills, size * part.contracts) for fills, part in zip(legs, implied.legs, strict=True)
            ]
            if not all(taken):
                return matches
            matches.append(Match(order, size, taken))
            left -= size
    return matches


def _fills(market: Market, implied: Implied, part: Part, incoming: Order, quantity: int, most: int) -> Fills:
    if part is implied.own:
        return [(incoming, quantity * part.contracts)]
    fills = share_out(quantity * part.contracts, part.orders, part.conditions.spec, most)
    market.steps += len(fills)
    return fills[:most]


def _take(fills: deque[tuple[Order, int]], wanted: int) -> Fills:
    """Takes that quantity from the front of the fills. Returns nothing if they hold less."""
    taken = []
    while wanted and fills:
        order, size = fills.popleft()
        if size > wanted:
            fills.appendleft((order, size - wanted))
            size = wanted
        taken.append((order, size))
        wanted -= size
    return [] if wanted else taken
