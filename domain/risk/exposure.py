"""Where a member's position in an instrument can come from, worked out once for many orders."""

from domain.clearing.holdings import books_that_fill
from domain.market import Market
from domain.matching.book import OrderBook


class Exposure:
    def __init__(self, market: Market, instrument: str, ratio: int) -> None:
        self.instrument = instrument
        self.ratio = ratio  # what buying one of the order's own instrument gives in this one
        # Its own book and its spreads', each with its ratio.
        self.sources = [
            (book, market.delivered_by(book)[instrument]) for book in books_that_fill(market, instrument)
        ]
        self._holdings, self._traded = market.clearing.holdings, market.registers.traded

    def held_by(self, member: str) -> int:
        """Over all its accounts. Below zero is short."""
        cleared, today = self._holdings.get(self.instrument), self._traded.get(self.instrument)
        held = 0 if cleared is None else cleared.net.get(member, 0)
        return held if today is None else held + today.net.get(member, 0)


def work_out_exposures(market: Market, book: OrderBook) -> list[Exposure]:
    """One for each leg, or for the instrument itself. The market keeps them as long as its conditions."""
    exposures = market.exposures[book.instrument] = [
        Exposure(market, instrument, ratio) for instrument, ratio in market.delivered_by(book).items()
    ]
    return exposures
