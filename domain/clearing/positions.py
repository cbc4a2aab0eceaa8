"""Who holds what. Trades come in when their day ends; until then they are in `running`."""

from __future__ import annotations

from datetime import date
from typing import ClassVar, Final, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from domain.matching.order import Capacity
from domain.matching.tape import Party
from domain.prices import Price

# Ages, oldest first. Above them all come today's trades, whose ages are their trade ids.
UNDATED: Final = -(3 << 60)  # held from before its product had physical delivery
CLEARED: Final = -(2 << 60)  # plus its place in the last `trades_cleared`
EXERCISED: Final = -(1 << 60)  # plus the seq of the exercise or assignment


class Holder(NamedTuple):
    """A member's house and customer positions are never netted."""

    member: str
    account: str
    capacity: Capacity

    @property
    def key(self) -> str:
        return key_of(self)


def key_of(holder: Holder | Party) -> str:
    return f"{holder.member}\n{holder.account}\n{holder.capacity}"  # no name has a line break in it


def holder_of(party: Party) -> Holder:
    return Holder(party.member, party.account, party.capacity)


class Position(Struct):
    holder: Holder
    quantity: int = 0  # net; below zero is short
    cost: Price = 0  # quantity times price, summed: at the last mark, and at each fill since
    bought: int = 0  # since the last mark
    sold: int = 0


class Lot(Struct, array_like=True):
    """What a holder opened at one time: short options, or long futures that may be delivered."""

    holder: Holder
    quantity: int
    age: int = 0  # the lowest is the oldest


class Notice(Struct, frozen=True):
    holder: Holder
    quantity: int
    trade_date: date  # at whose end it is carried out


class Holdings(Struct):
    """All the positions in one instrument."""

    price: Price | None = None  # the last at which they were marked, or else traded
    positions: dict[str, Position] = {}
    net: dict[str, int] = {}  # by member, over all its accounts
    # By holder, oldest first. A future's may include some that have been closed since: see `lots_now`.
    lots: dict[str, list[Lot]] = {}
    notices: dict[str, Notice] = {}  # one for each holder and date, in the order first given
    noticed: dict[str, int] = {}  # their sum, by holder
    declined: dict[str, int] = {}  # by holder
    tendered: dict[str, int] = {}  # today, by holder, in the order first given

    @property
    def open_interest(self) -> int:
        return sum(position.quantity for position in self.positions.values() if position.quantity > 0)

    def position(self, holder: Holder) -> Position:
        return self.positions.setdefault(holder.key, Position(holder))

    def held_by(self, holder: Holder) -> int:
        return self.positions[holder.key].quantity if holder.key in self.positions else 0

    def move(self, holder: Holder, quantity: int, cost: Price) -> Position:
        position = self.position(holder)
        position.quantity += quantity
        position.cost += cost
        self.net[holder.member] = self.net.get(holder.member, 0) + quantity
        return position

    def add_lot(self, lot: Lot) -> None:
        self.lots.setdefault(lot.holder.key, []).append(lot)

    def oldest_shorts(self) -> list[Lot]:
        """Of an option: copies of every holder's lots."""
        return sorted((replace(lot) for lots in self.lots.values() for lot in lots), key=lambda lot: lot.age)

    def close_shorts(self, holder: Holder, quantity: int) -> None:
        lots = self.lots[holder.key]
        while lots and lots[0].quantity <= quantity:
            quantity -= lots.pop(0).quantity
        if lots:
            lots[0].quantity -= quantity
        else:
            del self.lots[holder.key]

    def add_notice(self, notice: Notice) -> None:
        key = f"{notice.holder.key}\n{notice.trade_date}"
        earlier = self.notices[key].quantity if key in self.notices else 0
        self.notices[key] = replace(notice, quantity=earlier + notice.quantity)
        self.noticed[notice.holder.key] = self.noticed.get(notice.holder.key, 0) + notice.quantity


class Clearing(Struct, tag="clearing", kw_only=True):
    """The aggregate for all positions: one exercise changes those in several instruments at once."""

    id: ClassVar[str] = "clearing"

    version: int = 0
    holdings: dict[str, Holdings] = {}
    awaiting: dict[str, date] = {}  # expired contracts that lack a final price, with their last trading days
    final_prices: dict[str, Price] = {}  # for good, since each is stated only once

    def has_final_price_or_awaits_one(self, instrument: str) -> bool:
        return instrument in self.final_prices or instrument in self.awaiting

    def holdings_in(self, instrument: str) -> Holdings:
        return self.holdings.setdefault(instrument, Holdings())
