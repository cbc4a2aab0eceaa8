"""Brings the books into line after their hours, limits or ticks have changed."""

from domain.market import Market
from domain.matching.auction import hold_auction
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.display import update_display
from domain.matching.matcher import cancel
from domain.matching.order import Order


def review_books(market: Market) -> None:
    """Cancels orders that may no longer rest, and opens by auction any book that is crossed and open."""
    for book in market.books.values():
        if orders := book.orders():
            _cancel_misfits(market, book, orders)
            if conditions_of(market, book).phase == "open":
                hold_auction(market, book, "schedule")
        if orders or book.day.indicative:
            update_display(market, book)


def _cancel_misfits(market: Market, book: OrderBook, orders: list[Order]) -> None:
    conditions = conditions_of(market, book)
    limits, tick = conditions.limits, conditions.spec.tick
    for order in orders:
        limit = limits.upper if order.side == "buy" else limits.lower
        if any(price % tick for price in (order.price, order.stop_price) if price is not None):
            cancel(market, book, order, "off_tick", conditions.product.rule("tick"))
        elif order.price is not None and not book.opposite[order.side].is_within(order.price, limit):
            cancel(market, book, order, "outside_daily_limit", limits.rule)
        elif conditions.payout and max(order.price or 0, order.stop_price or 0) > conditions.payout:
            cancel(market, book, order, "above_payout", conditions.product.rule("cash_payout"))
