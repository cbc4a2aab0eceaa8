"""Ending a contract before its last trading day is over."""

from domain.listing.events import TradingEnded
from domain.market import Market
from domain.matching.book import Ending, OrderBook
from domain.matching.upkeep import review_books
from domain.matching.windows import close_early
from domain.options.series import ExpiryBroughtForward, OptionSeries


def with_its_spreads(market: Market, book: OrderBook) -> list[OrderBook]:
    return [*(market.books[name] for name in market.spreads_on.get(book.instrument, ())), book]


def series_on(market: Market, books: list[OrderBook]) -> list[OptionSeries]:
    """Those whose exercise may still deliver any of them."""
    names = {book.instrument for book in books}
    return [
        series
        for series in market.series.values()
        if not names.isdisjoint((series.underlying, *(series.waiting.prices if series.waiting else ())))
    ]


def options_in(market: Market, series: OptionSeries) -> list[OrderBook]:
    books = market.books_of(market.products[series.product])
    return [book for book in books if book.contract.series == series.name]


def end_trading(market: Market, books: list[OrderBook], series: list[OptionSeries], cause: Ending) -> None:
    """Records `trading_ended` for each book and each option of those series, and cancels their orders."""
    today = market.venue.trade_date
    for each in series:
        if not each.waiting:
            market.record(ExpiryBroughtForward(series=each.name, last_trade_date=today))
            books = [*books, *options_in(market, each)]
    for book in books:
        if not book.ended:
            market.record(TradingEnded(instrument=book.instrument, trade_date=today, cause=cause))
    close_early(market, books)  # only now, so that what was waiting in a window cannot trade
    review_books(market)
