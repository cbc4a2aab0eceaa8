"""Where a member's position in an instrument can come from, worked out once for many orders."""

from collections import Counter

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.legs import leg_ratios


class Exposure:
    def __init__(self, market: Market, instrument: str, ratio: int) -> None:
        self.instrument = instrument
        self.ratio = ratio  # what buying one of the order's own instrument gives in this one
        self.cleared = _cleared(market, instrument)  # by member, over all its accounts
        self.sources = _sources(market, instrument)  # its own book and its spreads', each with its ratio


def work_out_exposures(market: Market, book: OrderBook) -> list[Exposure]:
    """One for each leg, or for the instrument itself. The market keeps them as long as its conditions."""
    exposures = market.exposures[book.instrument] = [
        Exposure(market, instrument, ratio) for instrument, ratio in _delivers(market, book).items()
    ]
    return exposures


def _cleared(market: Market, instrument: str) -> dict[str, int]:
    totals: Counter[str] = Counter()
    if holdings := market.clearing.holdings.get(instrument):
        for position in holdings.positions.values():
            totals[position.holder.member] += position.quantity
    return dict(totals)


def _sources(market: Market, instrument: str) -> list[tuple[OrderBook, int]]:
    return [
        (book, _delivers(market, book)[instrument])
        for book in market.books.values()
        if book.instrument == instrument or instrument in book.contract.legs
    ]


def _delivers(market: Market, book: OrderBook) -> dict[str, int]:
    """The positions that buying one gives."""
    legs = book.contract.legs
    return leg_ratios(legs, market.product_of(book).spec) if legs else {book.instrument: 1}
