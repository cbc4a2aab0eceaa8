"""Brings the books into line after their hours, limits or ticks have changed."""

from domain.market import Market
from domain.matching.auction import hold_auction
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.display import update_display
from domain.matching.matcher import cancel
from domain.matching.order import Side
from domain.prices import Price
from domain.work import EVENT

_TERMS = {"off_tick": "tick", "above_payout": "cash_payout"}  # that a cancel cites


def review_books(market: Market) -> None:
    """Cancels orders that may no longer rest, and opens by auction any book that is crossed and open."""
    market.steps += len(market.books)
    for book in market.books.values():
        if book.is_empty and not book.day.indicative:
            continue
        conditions = conditions_of(market, book)
        _cancel_misfits(market, book, conditions)
        if conditions.phase == "open":
            hold_auction(market, book, "schedule")
        update_display(market, book)


def _cancel_misfits(market: Market, book: OrderBook, conditions: Conditions) -> None:
    """The orders at one price are alike in this, so it looks at each price and not at each order."""
    misfits = []
    market.steps += EVENT  # working out its conditions
    for name, side in book.sides.items():
        queues = [(level.price, None, level.queue) for level in side.levels()]
        stops = [(order.price, order.stop_price, [order]) for _, _, order in side.stops]
        market.steps += len(queues) + len(stops)
        for price, stop_price, orders in [*queues, *stops]:
            if reason := _why_not(conditions, name, price, stop_price):
                misfits += [(order, reason) for order in orders]
    for order, reason in sorted(misfits, key=lambda misfit: misfit[0].priority):
        term = _TERMS.get(reason)
        cancel(market, book, order, reason, conditions.product.rule(term) if term else conditions.limits.rule)


def _why_not(conditions: Conditions, side: Side, price: Price | None, stop_price: Price | None) -> str | None:
    if (price or 0) % conditions.tick or (stop_price or 0) % conditions.tick:
        return "off_tick"
    limit = conditions.limits.upper if side == "buy" else conditions.limits.lower
    if price is not None and limit is not None and (price > limit if side == "buy" else price < limit):
        return "outside_daily_limit"
    if conditions.payout and max(price or 0, stop_price or 0) > conditions.payout:
        return "above_payout"
    return None
