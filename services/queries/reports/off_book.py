"""Blocks and EFRPs, which 17 CFR 16.00 and 16.01 count apart from other trades."""

from collections.abc import Iterator

from domain.matching.book import OrderBook
from domain.matching.order import OffBook
from domain.matching.tape import Print


def off_book_trades(book: OrderBook) -> Iterator[tuple[OffBook, Print]]:
    """The day's that stand, each with its kind."""
    return ((trade.off_book, trade) for trade in book.day.standing() if trade.off_book)
