from typing import ClassVar

from domain.matching.book import OrderBook
from domain.matching.day import Leg, Outcome
from domain.matching.events import BookEvent
from domain.prices import PriceText, price_of


class ErrorTradeReported(BookEvent, tag="error_trade_reported", kw_only=True):
    trade_id: int
    member: str
    reason: str | None = None


class TradeDecided(BookEvent, kw_only=True):
    """The original trade stays in the log. Everything that is drawn from the tape follows the correction."""

    outcome: ClassVar[Outcome]

    trade_id: int
    original_price: PriceText
    quantity: int
    buy_member: str
    buy_id: str
    sell_member: str
    sell_id: str
    reference_price: PriceText | None = None
    range_low: PriceText | None = None
    range_high: PriceText | None = None
    discretionary: bool = False  # staff, and not the range, gave the outcome
    reason: str | None = None
    rule: str
    rulebook_version: int


class TradeUpheld(TradeDecided, tag="trade_upheld", kw_only=True):
    outcome: ClassVar[Outcome] = "uphold"

    def apply(self, book: OrderBook) -> None:
        book.day.correct(self.trade_id, self.outcome, price_of(self.original_price))


class TradeBusted(TradeDecided, tag="trade_busted", kw_only=True):
    outcome: ClassVar[Outcome] = "bust"

    def apply(self, book: OrderBook) -> None:
        book.day.correct(self.trade_id, self.outcome, price_of(self.original_price))


class TradeAdjusted(TradeDecided, tag="trade_adjusted", kw_only=True):
    outcome: ClassVar[Outcome] = "adjust"

    price: PriceText
    legs: tuple[Leg, ...] = ()

    def apply(self, book: OrderBook) -> None:
        book.day.correct(self.trade_id, self.outcome, price_of(self.price), self.legs)
