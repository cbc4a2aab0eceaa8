"""A resting spread order that crosses its legs trades as if it were incoming.

A calendar spread can cross only at an open. A crush can cross at any time, once the best prices hold a whole
multiple.
"""

from domain.implied.orders import reaches_implied
from domain.market import Market
from domain.matching.allocation import first_in_line
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.day import Unfinished
from domain.matching.display import update_display
from domain.matching.matcher import execute
from domain.matching.order import Order
from domain.matching.pauses import pause
from domain.work import EVENT


def trade_crossing_spreads(market: Market, spreads: list[OrderBook], most: int) -> None:
    """In that order, and best price first. After `most` events, a spread with more to do pauses.

    It also pauses after as many events' worth of other work, since a stop can do much and record little.
    """
    # At least one order, or slices that were used up by resuming the spreads would go on for ever.
    ends, began = market.seq + max(most, 1), market.work_began
    steps_end = market.steps + EVENT * max(most, 1)
    while True:  # one's trades can bring a crush's legs to a whole multiple
        before = market.seq
        for book in spreads:
            while order := _crossing_order(market, book):
                if market.seq >= ends or market.steps >= steps_end:
                    pause(market, book, Unfinished())
                    break
                market.work_began = market.work  # as for any incoming order, its stops have their whole share
                execute(market, book, conditions_of(market, book), order, has_rested=True)
        if market.seq == before:
            break
    market.work_began = began
    for book in spreads:
        if book.contract.keeps_last_quotes:
            update_display(market, book)


def _crossing_order(market: Market, book: OrderBook) -> Order | None:
    for name, side in book.sides.items():
        if (level := side.best) and reaches_implied(market, book, name, level.price, 1):
            return first_in_line(level, conditions_of(market, book).spec.allocation)
    return None
