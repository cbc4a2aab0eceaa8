"""The daily limits and the dynamic band's edges, from the code that checks orders against them."""

from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of, furthest_price, reference_price
from domain.prices import PriceText, text_or_none
from domain.times import Timestamp


class Bounds(Struct, frozen=True, tag="bounds"):
    """Where an instrument may trade, from this moment until the next."""

    instrument: str
    at: Timestamp
    trade_date: date
    lower: PriceText | None
    upper: PriceText | None
    band_lower: PriceText | None
    band_upper: PriceText | None

    def differ_from(self, earlier: "Bounds") -> bool:
        return replace(earlier, at=self.at) != self


def bounds_of(market: Market, book: OrderBook) -> Bounds:
    conditions, lowest, highest = conditions_of(market, book), None, None
    if conditions.band and reference_price(book) is not None:
        lowest, highest = furthest_price(book, conditions, "sell"), furthest_price(book, conditions, "buy")
    prices = conditions.limits.lower, conditions.limits.upper, lowest, highest
    return Bounds(book.instrument, market.now, market.venue.trade_date, *map(text_or_none, prices))
