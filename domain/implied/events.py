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
    """It follows those trades at once. They, and not this, move positions and cash."""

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
    fee: PriceText | None = None  # the order's, in all of those trades

    @property
    def trade_id(self) -> int:
        """A fill goes by its first trade."""
        return self.trade_ids[0]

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
    """The side and the party of the spread order behind an implied fill."""
    return ("sell", fill.seller) if fill.buyer == _THE_LEGS else ("buy", fill.buyer)


class SpreadFillCorrected(BookEvent, kw_only=True):
    """Follows the decisions on all of the fill's trades. Readers can treat it like a `TradeDecided`."""

    outcome: ClassVar[Outcome]
    result: ClassVar[str]
    stands: ClassVar[bool] = True

    member: str
    id: str
    side: Side
    original_price: PriceText
    quantity: int
    trade_ids: tuple[int, ...]
    rule: str

    @property
    def trade_id(self) -> int:
        return self.trade_ids[0]

    @property
    def new_price(self) -> PriceText | None:
        return None

    @property
    def new_legs(self) -> tuple[Leg, ...]:
        return ()

    @property
    def final_price(self) -> PriceText:
        return self.new_price or self.original_price

    def apply(self, book: OrderBook) -> None:
        book.day.correct_implied(self.trade_ids[-1], self.outcome, price_of(self.final_price), self.new_legs)


class SpreadFillBusted(SpreadFillCorrected, tag="spread_fill_busted", kw_only=True):
    outcome: ClassVar[Outcome] = "bust"
    result: ClassVar[str] = "busted"
    stands: ClassVar[bool] = False


class SpreadFillAdjusted(SpreadFillCorrected, tag="spread_fill_adjusted", kw_only=True):
    outcome: ClassVar[Outcome] = "adjust"
    result: ClassVar[str] = "repriced"

    price: PriceText
    legs: tuple[Leg, ...]

    @property
    def new_price(self) -> PriceText:
        return self.price

    @property
    def new_legs(self) -> tuple[Leg, ...]:
        return self.legs
