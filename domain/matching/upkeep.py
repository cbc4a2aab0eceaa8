"""Brings the books into line after their hours, limits or ticks have changed."""

from collections.abc import Iterator
from datetime import date
from itertools import islice, takewhile
from math import gcd

from domain.implied.crossing import trade_crossing_spreads
from domain.implied.orders import implying_spreads
from domain.market import Market
from domain.matching.auction import begin_auction, trade_in_auction
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.day import Unfinished
from domain.matching.display import update_display
from domain.matching.order import Order, Side
from domain.matching.pauses import Allowance, BookResumed, lasts_to, pause
from domain.matching.recording import cancel
from domain.prices import Price, price_of
from domain.work import EVENT

_TERMS = {"off_tick": "tick", "above_payout": "cash_payout"}  # that a cancel cites


def review_books(market: Market) -> None:
    """Cancels orders that may no longer rest, and opens by auction any book that is crossed and open.

    Then spread orders that cross their legs trade.
    """
    allowance = Allowance(market)
    market.steps += len(market.books)
    for book in market.books.values():
        # A paused book is reviewed with each of its slices.
        if not book.unfinished and (not book.is_empty or book.day.indicative):
            _review(market, book, allowance.for_a_book())
    trade_crossing_spreads(market, implying_spreads(market), allowance.for_a_book())


def go_on_with_paused_books(market: Market) -> None:
    allowance = Allowance(market)
    for instrument in list(market.registers.paused):
        if most := allowance.for_a_book():
            _review(market, market.books[instrument], most)
    trade_crossing_spreads(market, implying_spreads(market), allowance.for_a_book())


def expire_orders(market: Market, book: OrderBook, following: date, most: int) -> bool:
    """Cancels those that do not last to that trade date. If there are too many, the book pauses."""
    due = [order for order in book.orders() if not lasts_to(following, order.time_in_force, order.expires)]
    if not book.contract.ends_before(following):  # off-book trades go on until the trade date ends
        due = [order for order in due if not order.off_book]
    for order in due[:most]:
        cancel(market, book, order, "expired")
    if len(due) > most:
        pause(market, book, Unfinished(expiring_before=following))
    return len(due) <= most


def _review(market: Market, book: OrderBook, most: int) -> None:
    ends, unfinished = market.seq + most, book.unfinished or Unfinished()
    auction = unfinished.auction
    if unfinished.expiring_before and not expire_orders(market, book, unfinished.expiring_before, most):
        return None
    conditions = conditions_of(market, book)
    if not _cancel_misfits(market, book, conditions, max(ends - market.seq, 0)):
        pause(market, book, Unfinished(auction=auction))
        return update_display(market, book)
    if conditions.may_hold_auction:
        # A halt, or a new limit, ends an auction where it stands. What is still crossed gets another.
        if auction and not conditions.limits.allow(price_of(auction.price)):
            auction = None
        while auction or book.is_crossed:
            if not auction and market.seq >= ends:
                return pause(market, book, Unfinished())
            auction = auction or begin_auction(market, book, "schedule")
            # At least one trade, so that a new auction's first has the id that it was given.
            if auction and not trade_in_auction(market, book, auction, max(ends - market.seq, 1)):
                return pause(market, book, Unfinished(auction=auction))
            auction = None
    if book.unfinished:
        market.record(BookResumed(instrument=book.instrument))
    return update_display(market, book)


def _cancel_misfits(market: Market, book: OrderBook, conditions: Conditions, most: int) -> bool:
    """Oldest first, up to `most`. Says whether that was all."""
    market.steps += EVENT  # working out its conditions
    misfits = list(islice(_misfits(market, book, conditions), most + 1))
    for order, reason in sorted(misfits[:most], key=lambda misfit: misfit[0].priority):
        term = _TERMS.get(reason)
        rule = conditions.product.rule(term) if term else conditions.limits.rule
        cancel(market, book, order, reason, None if book.ended else rule)
    return len(misfits) <= most


def _misfits(market: Market, book: OrderBook, conditions: Conditions) -> Iterator[tuple[Order, str]]:
    """The orders that may no longer rest, each with the reason.

    All orders at one price get the same answer, and only the best prices can be beyond a daily limit.
    """
    if book.ended:
        yield from ((order, "delisted" if book.ended == "delisted" else "expired") for order in book.orders())
        return
    for name, side in book.sides.items():
        prices = side.prices()
        market.steps += len(prices) // 4 + 2 * len(side.stops)
        reasons = ((level, _why_not(conditions, name, level.price, None)) for level in side.levels())
        if not (gcd(*prices) % conditions.tick or conditions.payout):
            reasons = (found for found in takewhile(lambda found: found[1], reasons))
        yield from ((order, reason) for level, reason in reasons if reason for order in level.queue)
        for _, _, order in side.stops:
            if reason := _why_not(conditions, name, order.price, order.stop_price):
                yield order, reason


def _why_not(conditions: Conditions, side: Side, price: Price | None, stop_price: Price | None) -> str | None:
    if (price or 0) % conditions.tick or (stop_price or 0) % conditions.tick:
        return "off_tick"
    limit = conditions.limits.upper if side == "buy" else conditions.limits.lower
    if price is not None and limit is not None and (price > limit if side == "buy" else price < limit):
        return "outside_daily_limit"
    if conditions.payout and max(price or 0, stop_price or 0) > conditions.payout:
        return "above_payout"
    return None
