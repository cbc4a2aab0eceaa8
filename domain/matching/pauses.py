"""A book pauses while it works through more trades or cancels than everyone else should wait for.

The work then goes on in slices, by the exchange's clock, and other books trade between them.
"""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from domain.matching.book import OrderBook
from domain.matching.day import Unfinished
from domain.matching.events import BookEvent
from domain.matching.order import TimeInForce
from domain.prices import round_down
from domain.times import NEVER, SECOND, Timestamp, nanos_of, timestamp_at

if TYPE_CHECKING:
    from domain.market import Market

BETWEEN_SLICES = SECOND // 2
LONGEST_DELAY = 10 * SECOND  # a longer gap is a command file's, or a stopped server's, and has every slice


class BookPaused(BookEvent, tag="book_paused", kw_only=True):
    """Until `book_resumed`, its orders can only be cancelled."""

    unfinished: Unfinished

    def apply(self, book: OrderBook) -> None:
        book.unfinished = self.unfinished

    def fold(self, market: Market) -> None:
        self.mutate(market.books[self.instrument])
        market.registers.paused[self.instrument] = True
        if not self.unfinished.expiring_before:
            _free_overdue_ids(market, self.instrument)


class BookResumed(BookEvent, tag="book_resumed", kw_only=True):
    def apply(self, book: OrderBook) -> None:
        book.unfinished = None

    def fold(self, market: Market) -> None:
        self.mutate(market.books[self.instrument])
        del market.registers.paused[self.instrument]
        _free_overdue_ids(market, self.instrument)


class Allowance:
    """How many orders may trade or be cancelled in one slice. One book cannot use all of it."""

    def __init__(self, market: Market) -> None:
        self._market, self._for_one = market, market.edition.most_in_a_slice
        self._ends = market.seq + self._for_one * 3 // 2

    def for_a_book(self) -> int:
        return max(0, min(self._for_one, self._ends - self._market.seq))


def pause(market: Market, book: OrderBook, unfinished: Unfinished) -> None:
    if unfinished != book.unfinished:
        market.record(BookPaused(instrument=book.instrument, unfinished=unfinished))


def lasts_to(day: date, time_in_force: TimeInForce, expires: date | None) -> bool:
    """Whether an order outlives the close before that trade date."""
    return time_in_force == "gtc" or (expires is not None and expires >= day)


def overdue_ids(book: OrderBook) -> list[tuple[str, str]]:
    """The member and id of each order that is due to expire in a later slice. A quote counts once."""
    if not (day := book.unfinished and book.unfinished.expiring_before):
        return []
    due = (order for order in book.orders() if not lasts_to(day, order.time_in_force, order.expires))
    return list(dict.fromkeys((order.member, order.id) for order in due))


def _free_overdue_ids(market: Market, instrument: str) -> None:
    """Frees the last trade date's ids, which were kept only until their orders had expired."""
    for member, order_id in market.registers.overdue_ids.pop(instrument, ()):
        del market.registers.order_ids[member][order_id]


def next_slice(market: Market, now: Timestamp) -> Timestamp:
    """When the next slice is due. A slightly late server skips those it missed, so that it catches up."""
    if not market.registers.paused:
        return NEVER
    first = round_down(nanos_of(market.now), BETWEEN_SLICES) + BETWEEN_SLICES
    last = round_down(nanos_of(now), BETWEEN_SLICES)
    return timestamp_at(last if first < last < first + LONGEST_DELAY else first)
