"""The call auction: one price at which the most contracts trade."""

from collections.abc import Iterator
from typing import NamedTuple

from domain.market import Market
from domain.matching.allocation import first_in_line
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.events import RoutineEvent
from domain.matching.matcher import Occasion, release_stops, trade
from domain.prices import Price, PriceText, held_within, round_down, round_up, text_of


class AuctionHeld(RoutineEvent, tag="auction_held", kw_only=True):
    price: PriceText
    quantity: int
    rule: str
    rulebook_version: int

    def apply(self, book: OrderBook) -> None:
        book.day.indicative = None


class _Stretch(NamedTuple):
    """A run of ticks over which demand and supply do not change."""

    low: Price
    high: Price
    volume: int
    surplus: int  # of buyers


def uncrossing(book: OrderBook, tick: Price, *, with_hidden: bool = True) -> tuple[Price, int] | None:
    """The price and quantity. No bid is above the upper daily limit nor any offer below the lower, so
    neither is the price."""
    if not book.is_crossed:
        return None
    stretches = list(_stretches(book, tick, with_hidden))
    best = max((stretch.volume, -abs(stretch.surplus)) for stretch in stretches)
    candidates = [stretch for stretch in stretches if (stretch.volume, -abs(stretch.surplus)) == best]
    reference = book.day.reference
    if all(stretch.surplus < 0 for stretch in candidates):
        return candidates[0].low, best[0]
    if all(stretch.surplus > 0 for stretch in candidates) or reference is None:
        return candidates[-1].high, best[0]
    nearest = [
        held_within(price, stretch.low, stretch.high)
        for stretch in candidates
        for price in (round_down(reference, tick), round_up(reference, tick))
    ]
    return min(nearest, key=lambda price: (abs(price - reference), -price)), best[0]


def _stretches(book: OrderBook, tick: Price, with_hidden: bool) -> Iterator[_Stretch]:
    """From the best offer up to the best bid."""
    bids, asks = (
        {level.price: level.size if with_hidden else level.shown for level in side.levels_within(limit)}
        for side, limit in ((book.bids, book.asks.best_price), (book.asks, book.bids.best_price))
    )
    demand, supply = sum(bids.values()), 0
    previous = None
    for price in sorted(bids | asks):
        if previous is not None and price - previous > tick:
            yield _Stretch(previous + tick, price - tick, min(demand, supply), demand - supply)
        supply += asks.get(price, 0)
        yield _Stretch(price, price, min(demand, supply), demand - supply)
        demand -= bids.get(price, 0)
        previous = price


def hold_auction(market: Market, book: OrderBook, term: str) -> None:
    """If the book is crossed, records `auction_held`, its trades, and what the stops that they trigger do."""
    conditions = conditions_of(market, book)
    if not (result := uncrossing(book, conditions.spec.tick)):
        return
    price, left = result
    ruling = market.ruling(conditions.product, term)
    market.record(AuctionHeld(instrument=book.instrument, price=text_of(price), quantity=left, **ruling))
    printed = len(book.day.tape)
    occasion = Occasion(market.registers.last_trade_id + 1, ruling["rule"])
    while left and book.bids.best and book.asks.best:
        buy, sell = (
            first_in_line(level, conditions.spec.allocation) for level in (book.bids.best, book.asks.best)
        )
        quantity = min(left, buy.remaining, sell.remaining)
        trade(market, book, buy, sell, price, quantity, occasion)
        left -= quantity
    release_stops(market, book, conditions, printed)
