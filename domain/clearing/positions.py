"""Who holds what. Trades come in when their day ends, so that until then a correction needs no undoing."""

from __future__ import annotations

from datetime import date
from typing import ClassVar, NamedTuple

from msgspec import Struct

from domain.matching.order import Capacity
from domain.prices import Price


class Holder(NamedTuple):
    """A member's house and customer positions are never netted."""

    member: str
    account: str
    capacity: Capacity

    @property
    def key(self) -> str:
        return "\n".join(self)  # no name has a line break in it


class Position(Struct):
    holder: Holder
    quantity: int = 0  # net; below zero is short
    cost: Price = 0  # quantity times price, summed: at the last mark, and at each fill since
    bought: int = 0  # since the last mark
    sold: int = 0


class Lot(Struct, array_like=True):
    """Options that a holder sold short at one time."""

    holder: Holder
    quantity: int


class Notice(Struct, frozen=True):
    holder: Holder
    quantity: int
    trade_date: date  # at whose end it is carried out


class Holdings(Struct):
    """All the positions in one instrument."""

    price: Price | None = None  # the last at which they were marked, or else traded
    positions: dict[str, Position] = {}
    shorts: list[Lot] = []  # oldest first; for options only
    notices: list[Notice] = []
    declined: dict[str, int] = {}  # by holder

    @property
    def open_interest(self) -> int:
        return sum(position.quantity for position in self.positions.values() if position.quantity > 0)

    def position(self, holder: Holder) -> Position:
        return self.positions.setdefault(holder.key, Position(holder))

    def held_by(self, holder: Holder) -> int:
        return self.positions[holder.key].quantity if holder.key in self.positions else 0

    def move(self, holder: Holder, quantity: int, price: Price) -> None:
        position = self.position(holder)
        position.quantity += quantity
        position.cost += quantity * price

    def age_shorts(self, holder: Holder, quantity: int) -> None:
        """Call before the move. A new short joins the back; buying back closes the holder's oldest."""
        held = self.held_by(holder)
        change = max(0, -held - quantity) - max(0, -held)
        if change > 0 and self.shorts and self.shorts[-1].holder == holder:
            self.shorts[-1].quantity += change
        elif change > 0:
            self.shorts.append(Lot(holder, change))
        elif change < 0:
            for lot in self.shorts:
                closed = min(lot.quantity, -change) if lot.holder == holder else 0
                lot.quantity -= closed
                change += closed
            self.shorts = [lot for lot in self.shorts if lot.quantity]

    def noticed(self, holder: Holder, by: date = date.max) -> int:
        return sum(n.quantity for n in self.notices if n.holder == holder and n.trade_date <= by)


class Clearing(Struct, tag="clearing", kw_only=True):
    """The aggregate for all positions: one exercise changes those in several instruments at once."""

    id: ClassVar[str] = "clearing"

    version: int = 0
    holdings: dict[str, Holdings] = {}

    def holdings_in(self, instrument: str) -> Holdings:
        return self.holdings.setdefault(instrument, Holdings())
