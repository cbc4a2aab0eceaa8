from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from domain.clearing.running import count_correction
from domain.matching.book import OrderBook
from domain.matching.events import BookEvent, RoutineEvent
from domain.matching.order import Side
from domain.matching.tape import Leg, Outcome
from domain.prices import PriceText, price_of

if TYPE_CHECKING:
    from domain.market import Market


class ErrorTradeReported(RoutineEvent, tag="error_trade_reported", kw_only=True):
    trade_id: int
    member: str
    reason: str | None = None


class TradeDecided(BookEvent, kw_only=True):
    """The original trade stays in the log. Everything that is drawn from the tape follows the correction."""

    outcome: ClassVar[Outcome]
    result: ClassVar[str]  # the outcome, as reports and explanations word it
    stands: ClassVar[bool] = True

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
    implied_by: str | None = None  # as in the trade
    spread_side: Side | None = None
    rule: str
    rulebook_version: int

    @property
    def new_price(self) -> PriceText | None:
        return None

    @property
    def new_legs(self) -> tuple[Leg, ...]:
        """The buyer's, if a spread was repriced."""
        return ()

    @property
    def final_price(self) -> PriceText:
        """A busted trade keeps its price on the tape."""
        return self.new_price or self.original_price

    def apply(self, book: OrderBook) -> None:
        book.day.correct(self.trade_id, self.outcome, price_of(self.final_price), self.new_legs)

    def fold(self, market: Market) -> None:
        book = market.books[self.instrument]
        before = book.day.find(self.trade_id)
        self.mutate(book)
        if before and (after := book.day.find(self.trade_id)):
            count_correction(market, self.instrument, before, after)


class TradeUpheld(TradeDecided, tag="trade_upheld", kw_only=True):
    outcome: ClassVar[Outcome] = "uphold"
    result: ClassVar[str] = "upheld"


class TradeBusted(TradeDecided, tag="trade_busted", kw_only=True):
    outcome: ClassVar[Outcome] = "bust"
    result: ClassVar[str] = "busted"
    stands: ClassVar[bool] = False


class TradeAdjusted(TradeDecided, tag="trade_adjusted", kw_only=True):
    outcome: ClassVar[Outcome] = "adjust"
    result: ClassVar[str] = "repriced"

    price: PriceText
    legs: tuple[Leg, ...] = ()

    @property
    def new_price(self) -> PriceText:
        return self.price

    @property
    def new_legs(self) -> tuple[Leg, ...]:
        return self.legs
