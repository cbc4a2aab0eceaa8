from datetime import date
from typing import Literal

from domain.matching.book import OrderBook
from domain.matching.day import Day, LimitClose, Settlement, StaffSettlement
from domain.matching.events import BookEvent
from domain.prices import PriceText, price_of, price_or_none

Basis = Literal[
    "average",
    "last_trade",
    "closing_bid",
    "closing_offer",
    "previous",
    "staff",
    "legs",
    "crush_value",
    "spreads",
    "neighbour",
    "limit",
]


class ClosingQuotesTaken(BookEvent, tag="closing_quotes_taken", kw_only=True):
    bid: PriceText | None = None
    ask: PriceText | None = None

    def apply(self, book: OrderBook) -> None:
        book.day.closing_bid, book.day.closing_ask = price_or_none(self.bid), price_or_none(self.ask)


class SettlementStated(BookEvent, tag="settlement_stated", kw_only=True):
    """By staff. It is not final until the day ends."""

    price: PriceText | None = None
    unavailable: bool = False
    high: PriceText | None = None
    low: PriceText | None = None
    limit_close: LimitClose | None = None

    def apply(self, book: OrderBook) -> None:
        book.day.staff = StaffSettlement(
            price=price_or_none(self.price),
            high=price_or_none(self.high),
            low=price_or_none(self.low),
            limit_close=self.limit_close,
        )


class DayEnded(BookEvent, kw_only=True):
    trade_date: date
    high: PriceText | None = None
    low: PriceText | None = None
    volume: int
    limit_close: LimitClose = "none"

    def start_afresh(self, book: OrderBook, price: PriceText | None, *, nominal: bool = False) -> None:
        book.settled = Settlement(
            trade_date=self.trade_date,
            price=price_or_none(price),
            high=price_or_none(self.high),
            low=price_or_none(self.low),
            limit_close=self.limit_close,
            nominal=nominal,
        )
        book.day = Day(previous_settlement=book.day.previous_settlement if price is None else price_of(price))


class ContractSettled(DayEnded, tag="contract_settled", kw_only=True):
    price: PriceText
    basis: Basis
    nominal: bool = False  # carried over, with no trade behind it
    rule: str
    rulebook_version: int

    def apply(self, book: OrderBook) -> None:
        self.start_afresh(book, self.price, nominal=self.nominal)


class SettlementUnavailable(DayEnded, tag="settlement_unavailable", kw_only=True):
    """The last settlement that there was stays the previous one."""

    def apply(self, book: OrderBook) -> None:
        self.start_afresh(book, None)
