"""Whether a fill-or-kill order that reaches implied orders would trade in full.

It is tried on a copy of the best prices, since self-match prevention and whole multiples depend on which
orders meet.
"""

from collections.abc import Callable
from copy import copy
from itertools import islice
from typing import Final

from msgspec.structs import replace

from domain.implied.orders import Implied, best_implied
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions
from domain.matching.day import Day
from domain.matching.events import OrderCancelled
from domain.matching.image import copy_of
from domain.matching.order import OTHER_SIDE, Order, Side
from domain.matching.side import BookSide, Top
from domain.prices import Price

Matcher = Callable[[Market, OrderBook, Conditions, Order, int], None]

_ORDERS_A_TRADE: Final = 10  # it may copy this many, for each trade that it may make
_STEPS_TO_COPY: Final = 5


def why_killed_with_implied(
    market: Market,
    book: OrderBook,
    candidates: list[Implied],
    incoming: Order,
    limit: Price | None,
    most: int,
    match: Matcher,
) -> str | None:
    """The reason for its cancel, or None if it fills."""
    if _plainly_fills(best_implied(candidates, limit, incoming.remaining), incoming, most):
        return None
    reached: dict[tuple[OrderBook, Side], None] = {(book, OTHER_SIDE[incoming.side]): None}
    for implied in candidates:
        reached |= {(part.book, part.side): None for part in implied.sources}
    prices = 2
    while True:
        levels = [level for its, side in reached for level in islice(its.sides[side].levels(), prices)]
        orders = sum(len(level.queue) for level in levels)
        if orders > _ORDERS_A_TRADE * most:
            return "too_many_trades"
        trial, cut_short = _trial(market, book, list(reached), prices)
        order = copy_of(incoming)
        order.price, order.time_in_force = limit, "ioc"
        trial.books[book.instrument].sides[order.side].add(order)
        match(trial, trial.books[book.instrument], candidates[0].own.conditions, order, most)
        market.steps += trial.work - market.work + _STEPS_TO_COPY * orders + len(market.books) // 8
        if all(side.best for side in cut_short):
            return _reason(trial, order)
        prices *= 8


def _plainly_fills(implied: Implied | None, incoming: Order, most: int) -> bool:
    """Whether the best implied order has enough, with no self-match in the way. Most need no trial."""
    if implied is None or incoming.self_match_id or implied.spread.conditions.prevents_self_trades:
        return False
    if any(part.contracts > 1 or part.conditions.prevents_self_trades for part in implied.legs):
        return False
    levels = [part.orders.best for part in implied.sources]
    return len(implied.legs) * incoming.remaining <= most and all(
        level and level.shown >= incoming.remaining and not level.has_self_match_ids for level in levels
    )


def _trial(
    market: Market, book: OrderBook, reached: list[tuple[OrderBook, Side]], prices: int
) -> tuple[Market, list[BookSide]]:
    """A copy of the best prices, and the sides in it that have more prices in the real market."""
    excerpts: dict[str, OrderBook] = {}
    cut_short = []
    for real, name in reached:
        day = Day(previous_settlement=real.day.previous_settlement, last=real.day.last)
        excerpt = excerpts.setdefault(real.instrument, OrderBook(0, real.instrument, real.contract, day))
        if (real is book or not real.is_crossed) and _copy_best(
            real.sides[name], excerpt.sides[name], prices
        ):
            cut_short.append(excerpt.sides[name])
    trial = copy(market)
    trial.books, trial.implied, trial.implied_trades_in = market.books | excerpts, {}, {}
    trial.registers = replace(market.registers, traded={}, open_positions={})
    trial.output, trial.feed, trial.watcher = [], None, None
    trial.ledger = trial.funds = None
    return trial, cut_short


def _copy_best(real: BookSide, excerpt: BookSide, prices: int) -> bool:
    """Says whether any price was left out."""
    levels, top = list(islice(real.levels(), prices + 1)), real.top
    for level in levels[:prices]:
        for order in level.queue:
            excerpt.add(twin := copy_of(order), order.shown)
            if top and top.order is order and top.is_in_place:
                excerpt.top = Top(twin, top.filled_before)
    return len(levels) > prices


def _reason(trial: Market, order: Order) -> str | None:
    for event in trial.output:
        if isinstance(event, OrderCancelled) and (event.member, event.id) == (order.member, order.id):
            return "too_many_trades" if event.reason == "too_many_trades" else "unfilled"
    return None
