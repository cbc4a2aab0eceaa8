"""The size that is implied at each price."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Final

from domain.implied.orders import Implied, implied_against, implying_spreads
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.level import Level
from domain.matching.order import OTHER_SIDE, Side
from domain.prices import Price

PRICES_SHOWN: Final = 2


def implied_depth(market: Market, book: OrderBook, side: Side) -> list[tuple[Price, int]]:
    """Best first. What a crush implies in its legs is hidden."""
    if not conditions_of(market, book).is_implied:
        return []
    sign = book.sides[side].sign
    found = [
        (sign * price, implied)
        for implied in implied_against(market, book, OTHER_SIDE[side])
        if not implied.is_hidden and (price := implied.price_within(None)) is not None
    ]
    # Only those whose best price is among the best can add to what is shown.
    best = sorted({rank for rank, _ in found})[-PRICES_SHOWN:]
    worst = best[0] if len(best) == PRICES_SHOWN else None
    sizes: dict[Price, int] = {}
    for implied in [implied for rank, implied in found if rank >= best[0]]:
        its: set[Price] = set()
        for price, size, _ in _steps(implied):
            its.add(price)
            if len(its) > PRICES_SHOWN or (worst is not None and sign * price < worst):
                break
            sizes[price] = sizes.get(price, 0) + size
    return sorted(sizes.items(), reverse=side == "buy")[:PRICES_SHOWN]


def implied_from(market: Market, instruments: Iterable[str] | None) -> set[str]:
    """The instruments whose implied depth can follow from those books, or from any."""
    if instruments is None:
        spreads = implying_spreads(market)
    else:
        books = [book for name in instruments if (book := market.books.get(name))]
        spreads = [
            spread
            for book in books
            if conditions_of(market, book).is_implied
            for spread in market.spreads_with(book)
        ]
    return {name for spread in spreads for name in (spread.instrument, *spread.contract.legs)}


def implied_reach(market: Market, book: OrderBook, side: Side, quantity: int) -> Price | None:
    """The worst implied price at which an incoming order with no limit could trade."""
    prices = []
    for implied in implied_against(market, book, side):
        wanted = quantity
        by_trader = any(part.conditions.prevents_self_trades for part in (implied.spread, *implied.legs))
        for price, size, levels in islice(_steps(implied), market.edition.most_trades):
            market.steps += len(levels)
            prices.append(price)
            # Orders that self-match prevention may cancel cannot be counted on.
            if not (by_trader or any(level.has_self_match_ids for level in levels)):
                wanted -= size
            if wanted <= 0:
                break
    return (max if side == "buy" else min)(prices, default=None)


def _steps(implied: Implied) -> Iterator[tuple[Price, int, list[Level]]]:
    """Each price and size that an incoming order would meet in turn, if no iceberg were to refill."""
    if implied.price_within(None) is None:
        return
    sources = implied.sources
    behind = [part.orders.levels() for part in sources]
    levels = [next(each) for each in behind]
    left = [level.shown for level in levels]
    while spreads := min(size // part.contracts for size, part in zip(left, sources, strict=True)):
        pairs = list(zip(sources, levels, strict=True))
        price = implied.price_from(sum(part.weight * level.price for part, level in pairs))
        if not (implied.own.allows(price) and all(part.allows(level.price) for part, level in pairs)):
            return
        yield price, spreads * implied.own.contracts, levels.copy()
        for place, part in enumerate(sources):
            left[place] -= spreads * part.contracts
            if not left[place]:
                if (level := next(behind[place], None)) is None:
                    return
                levels[place], left[place] = level, level.shown
