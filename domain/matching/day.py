"""What has happened in one instrument on the current trade date."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from typing import Literal

from msgspec import Struct

from domain.matching.order import Capacity
from domain.prices import Price, PriceText
from domain.times import Timestamp

Outcome = Literal["uphold", "bust", "adjust"]
LimitClose = Literal["bid", "offer", "none"]


class Party(Struct, frozen=True, gc=False, array_like=True):
    member: str
    order_id: str
    account: str
    capacity: Capacity


class Leg(Struct, frozen=True, gc=False):
    instrument: str
    quantity: int  # below zero is sold
    price: PriceText


class Print(Struct, gc=False, array_like=True):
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
    outcome: Outcome | None = None  # once staff have decided it


class StaffSettlement(Struct, frozen=True, kw_only=True):
    price: Price | None  # None: unavailable
    high: Price | None
    low: Price | None
    limit_close: LimitClose | None


class Day(Struct, kw_only=True):
    previous_settlement: Price | None = None
    tape: list[Print] = []
    last: Price | None = None
    net: dict[str, int] = {}  # by member: bought less sold, on standing trades
    indicative: tuple[Price, int] | None = None  # price and quantity, in pre-open
    closing_bid: Price | None = None
    closing_ask: Price | None = None
    last_bid: Price | None = None  # kept for the crush only
    last_ask: Price | None = None
    staff: StaffSettlement | None = None

    @property
    def reference(self) -> Price | None:
        return self.previous_settlement if self.last is None else self.last

    def standing(self) -> Iterator[Print]:
        """The trades that have not been busted."""
        return (trade for trade in self.tape if trade.outcome != "bust")

    def count(self, trade: Print, quantity: int) -> None:
        net, buyer, seller = self.net, trade.buyer.member, trade.seller.member
        net[buyer] = net.get(buyer, 0) + quantity
        net[seller] = net.get(seller, 0) - quantity

    def find(self, trade_id: int) -> Print | None:
        place = bisect_left(self.tape, trade_id, key=lambda trade: trade.trade_id)
        return next((trade for trade in self.tape[place : place + 1] if trade.trade_id == trade_id), None)

    def correct(self, trade_id: int, outcome: Outcome, price: Price, legs: tuple[Leg, ...] = ()) -> None:
        if trade := self.find(trade_id):
            trade.outcome, trade.price, trade.legs = outcome, price, legs or trade.legs
            if outcome == "bust":
                self.count(trade, -trade.quantity)
        self.last = next((trade.price for trade in reversed(self.tape) if trade.outcome != "bust"), None)


class Settlement(Struct, frozen=True, kw_only=True):
    """How a trade date ended."""

    trade_date: date
    price: Price | None
    high: Price | None = None
    low: Price | None = None
    limit_close: LimitClose = "none"
    nominal: bool = False
