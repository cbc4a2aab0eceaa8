"""One instrument's trades on the current trade date.

A busy day has millions, and any of them may still be corrected. So all but the latest are kept packed, a
page at a time, and each page has its totals ready.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import attrgetter, mul
from typing import Literal, NamedTuple

from msgspec import Struct, msgpack

from domain.matching.order import Capacity, OffBook, Side
from domain.matching.self_trades import trader_of
from domain.prices import Price, PriceText
from domain.times import BEFORE_ALL, NEVER, Timestamp

Outcome = Literal["uphold", "bust", "adjust"]
PAGE = 256  # trades


class Party(Struct, frozen=True, gc=False, array_like=True):
    member: str
    order_id: str
    account: str
    capacity: Capacity


class Leg(Struct, frozen=True, gc=False):
    instrument: str
    quantity: int  # below zero is sold
    price: PriceText


class Print(Struct, frozen=True, gc=False, array_like=True):
    """One trade on the tape, as corrected."""

    trade_id: int
    at: Timestamp
    price: Price
    quantity: int
    buyer: Party
    seller: Party
    first_trade_id: int
    bid_before: PriceText | None
    ask_before: PriceText | None
    legs: tuple[Leg, ...]  # the buyer's, in a spread
    buy_fee: PriceText | None = None
    sell_fee: PriceText | None = None
    outcome: Outcome | None = None  # once staff have decided it
    off_book: OffBook | None = None
    implied_by: str | None = None
    spread_side: Side | None = None

    @property
    def stands(self) -> bool:
        return self.outcome != "bust"

    @property
    def sets_prices(self) -> bool:
        """Whether it counts for the last price, the range and the settlement."""
        return self.outcome != "bust" and self.off_book is None

    @property
    def is_self_trade(self) -> bool:
        buyer, seller = self.buyer, self.seller
        return trader_of(buyer.member, buyer.account, buyer.capacity) == trader_of(
            seller.member, seller.account, seller.capacity
        )


class Selection(NamedTuple):
    """Some of the trades that set prices: by default, all."""

    since: Timestamp = BEFORE_ALL
    until: Timestamp = NEVER  # not included
    with_self_trades: bool = True

    def admits(self, trade: Print) -> bool:
        is_in_time = self.since <= trade.at < self.until
        return is_in_time and trade.sets_prices and (self.with_self_trades or not trade.is_self_trade)


ALL = Selection()


class Totals(Struct, frozen=True, gc=False, array_like=True):
    """Of the trades that set prices, among some."""

    volume: int
    value: Price  # price times quantity, summed
    high: Price | None
    low: Price | None


class Page(Struct, frozen=True, gc=False, array_like=True):
    last_trade_id: int
    last_at: Timestamp
    totals: Totals
    without_self_trades: Totals
    trade_ids: bytes  # apart, so that a search of every book need not unpack a page of each
    packed: bytes

    def totals_for(self, selection: Selection) -> Totals:
        """The page's totals. The page must lie wholly within the selection's times."""
        return self.totals if selection.with_self_trades else self.without_self_trades


_unpack = msgpack.Decoder(list[Print]).decode
_trade_id = attrgetter("trade_id")
_last_at = attrgetter("last_at")


class Tape(Struct):
    pages: list[Page] = []
    latest: list[Print] = []  # they count as the page after the last
    pages_of: dict[str, list[int]] = {}  # by member: the packed pages that it is on
    volume: int = 0  # of standing trades, off-book ones included

    def __len__(self) -> int:
        return len(self.pages) * PAGE + len(self.latest)

    def __getitem__(self, place: int) -> Print:
        page, line = divmod(range(len(self))[place], PAGE)
        return self._trades_on(page)[line]

    def __iter__(self) -> Iterator[Print]:
        return self.after(0)

    def append(self, trade: Print) -> None:
        if len(self.latest) == PAGE:
            for member in dict.fromkeys(p.member for each in self.latest for p in (each.buyer, each.seller)):
                self.pages_of.setdefault(member, []).append(len(self.pages))
            self.pages.append(_page_of(self.latest))
            self.latest = []
        self.latest.append(trade)
        self.volume += trade.quantity

    def correct(self, corrected: Print) -> None:
        page = self._page_for(corrected.trade_id)
        trades = self._trades_on(page)
        trades[bisect_left(trades, corrected.trade_id, key=_trade_id)] = corrected
        if page < len(self.pages):
            self.pages[page] = _page_of(trades)
        if not corrected.stands:
            self.volume -= corrected.quantity

    def find(self, trade_id: int) -> Print | None:
        page = self._page_for(trade_id)
        if page < len(self.pages) and trade_id not in msgpack.decode(self.pages[page].trade_ids):
            return None
        trades = self._trades_on(page)
        line = bisect_left(trades, trade_id, key=_trade_id)
        return trades[line] if line < len(trades) and trades[line].trade_id == trade_id else None

    def after(self, trade_id: int) -> Iterator[Print]:
        """The trades after that one, busted ones too."""
        for page in range(self._page_for(trade_id + 1), len(self.pages) + 1):
            trades = self._trades_on(page)
            yield from trades[bisect_right(trades, trade_id, key=_trade_id) :]

    def last_standing(self, before: int | None = None) -> Print | None:
        """The last of the book's own trades that stands: of the day, or before the given trade."""
        for page in range(len(self.pages) if before is None else self._page_for(before), -1, -1):
            if page < len(self.pages) and not self.pages[page].totals.volume:
                continue
            for trade in reversed(self._trades_on(page)):
                if trade.sets_prices and (before is None or trade.trade_id < before):
                    return trade
        return None

    def last_off_book(self) -> Print | None:
        """The last off-book trade that stands."""
        for page in range(len(self.pages), -1, -1):
            for trade in reversed(self._trades_on(page)):
                if trade.stands and trade.off_book:
                    return trade
        return None

    def last_among(self, selection: Selection) -> Print | None:
        first, last = self._pages_for(selection)
        for page in range(last, first - 1, -1):
            if page < last and not self.pages[page].totals_for(selection).volume:
                continue
            if found := next(filter(selection.admits, reversed(self._trades_on(page))), None):
                return found
        return None

    def totals(self, selection: Selection = ALL) -> Totals:
        """It unpacks only the pages at the two ends."""
        first, last = self._pages_for(selection)
        parts = [_totals_of(list(filter(selection.admits, self._trades_on(page)))) for page in {first, last}]
        parts += [page.totals_for(selection) for page in self.pages[first + 1 : last]]
        return Totals(
            sum(part.volume for part in parts),
            sum(part.value for part in parts),
            max((part.high for part in parts if part.high is not None), default=None),
            min((part.low for part in parts if part.low is not None), default=None),
        )

    def _pages_for(self, selection: Selection) -> tuple[int, int]:
        """The first and the last page that the selection's times can reach."""
        pages = self.pages
        return bisect_left(pages, selection.since, key=_last_at), bisect_left(
            pages, selection.until, key=_last_at
        )

    def _page_for(self, trade_id: int) -> int:
        return bisect_left(self.pages, trade_id, key=attrgetter("last_trade_id"))

    def _trades_on(self, page: int) -> list[Print]:
        return _unpack(self.pages[page].packed) if page < len(self.pages) else self.latest


def _page_of(trades: list[Print]) -> Page:
    trade_ids = msgpack.encode([trade.trade_id for trade in trades])
    standing = [trade for trade in trades if trade.sets_prices]
    others = [trade for trade in standing if not trade.is_self_trade]
    totals = _totals_of(standing)
    without = totals if len(others) == len(standing) else _totals_of(others)
    return Page(trades[-1].trade_id, trades[-1].at, totals, without, trade_ids, msgpack.encode(trades))


def _totals_of(trades: list[Print]) -> Totals:
    prices, quantities = [trade.price for trade in trades], [trade.quantity for trade in trades]
    value = sum(map(mul, prices, quantities))
    return Totals(sum(quantities), value, max(prices, default=None), min(prices, default=None))
