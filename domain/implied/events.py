"""A spread order's side of an implied match. Its legs are trades in other books."""

from __future__ import annotations

from typing import ClassVar, Final

from domain.matching.book import OrderBook
from domain.matching.events import BookEvent, RoutineEvent
from domain.matching.order import Capacity, Side
from domain.matching.tape import Leg, Outcome, Party, Print
from domain.prices import PriceText, price_of

_THE_LEGS: Final = Party("", "", "", "member")  # on the tape, in place of a counterparty


class SpreadFilled(RoutineEvent, tag="spread_filled", kw_only=True, gc=False):
    """It follows those trades at once. They, and not this, move positions and pay fees."""

    member: str
    id: str
    side: Side
    account: str
    capacity: Capacity
    price: PriceText
    quantity: int
    legs: tuple[Leg, ...]  # a buyer's, as in a trade
    trade_ids: tuple[int, ...]
    incoming: bool = False

    def apply(self, book: OrderBook) -> None:
        book.sides[self.side].fill(self.member, self.id, self.quantity, self.seq, self.incoming)
        own = Party(self.member, self.id, self.account, self.capacity)
        buyer, seller = (own, _THE_LEGS) if self.side == "buy" else (_THE_LEGS, own)
        first, last, price = self.trade_ids[0], self.trade_ids[-1], price_of(self.price)
        book.day.last = price
        book.day.implied.append(
            Print(last, self.at, price, self.quantity, buyer, seller, first, None, None, self.legs)
        )


def owner_of(fill: Print) -> tuple[Side, Party]:
    """Of a fill on a spread's implied tape."""
    return ("sell", fill.seller) if fill.buyer == _THE_LEGS else ("buy", fill.buyer)


class SpreadFillCorrected(BookEvent, kw_only=True):
    """It follows the decisions on all of the fill's trades."""

    outcome: ClassVar[Outcome]

    member: str
    id: str
    side: Side
    original_price: PriceText
    quantity: int
    trade_ids: tuple[int, ...]


class SpreadFillBusted(SpreadFillCorrected, tag="spread_fill_busted", kw_only=True):
    outcome: ClassVar[Outcome] = "bust"

    def apply(self, book: OrderBook) -> None:
        book.day.correct_implied(self.trade_ids[-1], "bust", price_of(self.original_price))


class SpreadFillAdjusted(SpreadFillCorrected, tag="spread_fill_adjusted", kw_only=True):
    outcome: ClassVar[Outcome] = "adjust"

    price: PriceText
    legs: tuple[Leg, ...]

    def apply(self, book: OrderBook) -> None:
        book.day.correct_implied(self.trade_ids[-1], "adjust", price_of(self.price), self.legs)
