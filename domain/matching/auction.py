"""The call auction: one price at which the most contracts trade."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, repeat
from typing import NamedTuple

from domain.market import Market
from domain.matching.allocation import first_in_line
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.day import Auction
from domain.matching.events import RoutineEvent
from domain.matching.matcher import release_stops
from domain.matching.recording import Occasion, trade
from domain.matching.top_order import clear_tops_at_maximum
from domain.prices import Price, PriceText, held_within, price_of, round_down, round_up, text_of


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


def uncrossing(
    market: Market, book: OrderBook, tick: Price, *, with_hidden: bool = True
) -> tuple[Price, int] | None:
    """The auction's price and quantity.

    No bid is above the upper daily limit, and no offer is below the lower, so the price is within them.
    """
    if not book.is_crossed:
        return None
    stretches = list(_stretches(market, book, tick, with_hidden))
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


def _stretches(market: Market, book: OrderBook, tick: Price, with_hidden: bool) -> Iterator[_Stretch]:
    """The stretches around the price at which supply overtakes demand. The best price is among them."""
    bids, asks = (
        {level.price: level.size if with_hidden else level.shown for level in side.levels_within(limit)}
        for side, limit in ((book.bids, book.asks.best_price), (book.asks, book.bids.best_price))
    )
    market.steps += len(bids) + len(asks)
    prices = sorted(bids | asks)
    supply = list(accumulate(map(asks.get, prices, repeat(0))))
    demand = list(accumulate(map(bids.get, reversed(prices), repeat(0))))[::-1]
    middle = bisect_left(range(len(prices)), True, key=lambda place: supply[place] > demand[place])
    for place in range(max(middle - 2, 0), min(middle + 2, len(prices))):
        price, wanted = prices[place], demand[place]
        if place and price - prices[place - 1] > tick:
            offered = supply[place - 1]
            yield _Stretch(prices[place - 1] + tick, price - tick, min(wanted, offered), wanted - offered)
        yield _Stretch(price, price, min(wanted, supply[place]), wanted - supply[place])


def hold_auction(market: Market, book: OrderBook, term: str) -> None:
    """Holds the whole auction now, without slices."""
    if auction := begin_auction(market, book, term):
        trade_in_auction(market, book, auction, None)


def begin_auction(market: Market, book: OrderBook, term: str) -> Auction | None:
    """If the book is crossed, records `auction_held`."""
    conditions = conditions_of(market, book)
    if not (result := uncrossing(market, book, conditions.spec.tick)):
        return None
    price, ruling = text_of(result[0]), market.ruling(conditions.product, term)
    market.record(AuctionHeld(instrument=book.instrument, price=price, quantity=result[1], **ruling))
    return Auction(price, market.registers.last_trade_id + 1, ruling["rule"])


def trade_in_auction(market: Market, book: OrderBook, auction: Auction, most: int | None) -> bool:
    """Records up to `most` trades. If that ends it, lets in the stops that it triggered, and returns True."""
    conditions, price = conditions_of(market, book), price_of(auction.price)
    occasion, trades = Occasion(auction.first_trade_id, auction.rule), 0
    while (bid := book.bids.best) and (ask := book.asks.best) and bid.price >= price >= ask.price:
        if trades == most:
            return False
        buy, sell = (first_in_line(level, conditions.spec.allocation) for level in (bid, ask))
        trade(market, book, buy, sell, price, min(buy.remaining, sell.remaining), occasion)
        trades += 1
        clear_tops_at_maximum(market, book, conditions.spec)
    if not book.is_crossed and (last := book.day.tape.last_standing()):
        # An auction's own trades are limited apart, and leave its stops their whole share.
        began, market.work_began = market.work_began, market.work
        release_stops(market, book, last.trade_id - 1)
        market.work_began = began
    return True
