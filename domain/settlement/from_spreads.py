"""`other_months_settle = "from spreads"`: the busiest month settles first, and the others outward from it."""

from collections.abc import Iterator
from fractions import Fraction

from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import held_within
from domain.rulebook.product import Product
from domain.settlement.daily_limits import limits_of
from domain.settlement.working import (
    Neighbour,
    SpreadTrades,
    Working,
    by_own_trades,
    to_a_tick,
    whole_day,
    window_of,
    within_closing_quotes,
)

Workings = dict[str, Working]  # by instrument


def months_from_spreads(market: Market, product: Product) -> Workings:
    """Empty, unless the product settles in this way. Call it before any month's settlement is recorded."""
    if product.spec.other_months_settle != "from spreads":
        return {}
    if not (months := [book for book in market.months_of(product) if not book.ended]):
        return {}
    own = [by_own_trades(market, book) for book in months]
    # Among equals, the nearest. One with no price could give the others none.
    first = max(range(len(months)), key=lambda n: (own[n].price is not None, _volume(market, months[n]), -n))
    settled: Workings = {}
    for place in sorted(range(len(months)), key=lambda place: abs(place - first)):
        book, inward = months[place], range(place, first, 1 if place < first else -1)
        working = None
        if place != first and not book.day.staff:
            neighbours = (months[each + inward.step] for each in inward)
            working = _by_spreads(market, book, settled) or _by_neighbour(market, book, neighbours, settled)
        settled[book.instrument] = (working or own[place])._replace(busiest=months[first].instrument)
    return settled


def _volume(market: Market, book: OrderBook) -> int:
    return book.day.tape.totals(whole_day(market, book)).volume if book.day.tape else 0


def _by_spreads(market: Market, book: OrderBook, settled: Workings) -> Working | None:
    if not (spreads := tuple(_spread_trades(market, book, settled))):
        return None
    average = Fraction(sum(each.value for each in spreads), sum(each.totals.volume for each in spreads))
    price = to_a_tick(market, book, average)
    return _within_limits(market, book, Working(price, "spreads", True, price, spreads=spreads))


def _spread_trades(market: Market, book: OrderBook, settled: Workings) -> Iterator[SpreadTrades]:
    for spread in (market.books[name] for name in market.spreads_on.get(book.instrument, ())):
        if spread.contract.settles_from == "legs" and spread.day.tape:
            near, far = spread.contract.legs
            other, sign = (far, 1) if near == book.instrument else (near, -1)
            price = settled[other].price if other in settled else None
            if price is not None and (totals := spread.day.tape.totals(window_of(market, spread))).volume:
                yield SpreadTrades(spread.instrument, totals, other, price, sign)


def _by_neighbour(
    market: Market, book: OrderBook, neighbours: Iterator[OrderBook], settled: Workings
) -> Working | None:
    """It moves as far as the next month inward that has both yesterday's settlement and today's."""
    if (previous := book.day.previous_settlement) is None:
        return None
    for other in neighbours:
        its, its_previous = settled[other.instrument], other.day.previous_settlement
        if its.price is not None and its_previous is not None:
            neighbour = Neighbour(other.instrument, its.price - its_previous)
            price = to_a_tick(market, book, previous + neighbour.change)
            working = Working(price, "neighbour", its.is_traded, price, neighbour=neighbour)
            return _within_limits(market, book, within_closing_quotes(book.day, working))
    return None


def _within_limits(market: Market, book: OrderBook, working: Working) -> Working:
    """Another month may have moved further than this one may, as a spot month can."""
    assert working.price is not None
    limits = limits_of(market, book)
    lowest = None if market.may_be_negative(book) else market.product_of(book).spec.tick
    held = held_within(held_within(working.price, limits.lower, limits.upper), lowest, None)
    return working if held == working.price else working._replace(price=held, basis="limit")
