"""A member's past orders, fills and settlements, a page at a time. None names another member."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from domain.clearing.events import PositionsClosedOut, PositionsMarked
from domain.implied.events import SpreadFilled
from domain.matching.events import Role, Trade
from domain.matching.order import OTHER_SIDE, Capacity, OffBook, Side
from domain.matching.tape import Leg
from domain.messages import Event
from domain.prices import PriceText
from domain.rulebook.calendar import Calendar
from domain.times import Timestamp
from infrastructure.postgres.index import Index
from infrastructure.postgres.index_entries import Kind
from services.queries.history.currencies import CurrencyOf
from services.queries.history.order_state import Decided, Filled
from services.queries.history.past_orders import PastOrder, follow, orders_entered
from services.queries.history.reviews import decisions_on

T = TypeVar("T")

MARKS_AT_ONCE = 20  # one such event has every member's positions in an instrument


class Place(NamedTuple):
    """Of an item: its event, and which it is among the member's items in that event."""

    seq: int
    line: int


class Fill(Struct, frozen=True, kw_only=True):
    trade_date: date
    at: Timestamp
    seq: int
    trade_id: int
    member: str
    id: str  # the order's, at the time
    account: str
    capacity: Capacity
    instrument: str
    side: Side
    role: Role
    off_book: OffBook | None
    quantity: int  # 0 if it was busted
    price: PriceText | None
    legs: tuple[Leg, ...]  # this side's
    printed_quantity: int
    printed_price: PriceText
    correction: str | None = None
    corrected_at: Timestamp | None = None
    fee: PriceText | None = None  # a sum of money; below zero is a rebate


class Settlement(Struct, frozen=True, kw_only=True):
    trade_date: date
    seq: int
    member: str
    account: str
    capacity: Capacity
    instrument: str
    quantity: int
    bought: int
    sold: int
    price: PriceText
    variation: str
    status: Literal["marked", "closed_out"]
    currency: str  # of the variation


@dataclass(frozen=True)
class MemberPage:
    """Each method gives the items in the log's order, and the last one's place if there are more."""

    index: Index
    calendar: Calendar
    member: str
    after: Place
    until: int
    limit: int
    currency_of: CurrencyOf

    async def orders(self) -> tuple[list[PastOrder], Place | None]:
        orders, more = await self._items("entry", orders_entered)
        await follow(self.index, self.calendar, self.member, orders)
        return [order.view(self.calendar) for order in orders], more

    async def fills(self) -> tuple[list[Fill], Place | None]:
        sides, more = await self._items("trade", self._sides_of)
        decisions = await decisions_on(self.index, self.calendar, self.member, [trade for trade, _ in sides])
        return [self._fill(*each, decision) for each, decision in zip(sides, decisions, strict=True)], more

    async def settlements(self) -> tuple[list[Settlement], Place | None]:
        return await self._items("mark", self._settlements_in, MARKS_AT_ONCE)

    async def _items(
        self, kind: Kind, items_in: Callable[[Event], Iterator[T]], at_once: int = 500
    ) -> tuple[list[T], Place | None]:
        # The last page may have ended inside an event, and one item more shows whether this is the last.
        after, most = self.after.seq - 1, self.limit + 2
        items: list[T] = []
        last = self.after
        while seqs := await self.index.seqs_of(self.member, kind, after, self.until, most):
            async for event in self.index.log.events_at(seqs, at_once):
                for line, item in enumerate(items_in(event), 1):
                    if (place := Place(event.seq, line)) > self.after:
                        if len(items) == self.limit:
                            return items, last
                        items.append(item)
                        last = place
            if len(seqs) < most:
                break
            after = seqs[-1]  # some had no item, such as a spread order's legs
        return items, None

    def _sides_of(self, event: Event) -> Iterator[tuple[Filled, Side]]:
        """A spread order's trades with its legs are one fill."""
        if isinstance(event, SpreadFilled):
            yield event, event.side
        elif isinstance(event, Trade):
            for side in OTHER_SIDE:
                if side != event.spread_side and event.party(side)[0] == self.member:
                    yield event, side

    def _fill(self, trade: Filled, side: Side, decision: Decided | None) -> Fill:
        buys, stands = side == "buy", decision is None or decision.stands
        legs = (decision.new_legs if decision else ()) or trade.legs
        price = decision.final_price if decision else trade.price
        own = _own_side(trade, side)
        return Fill(
            trade_date=self.calendar.trade_date_at(trade.at),
            at=trade.at,
            seq=trade.seq,
            trade_id=trade.trade_id,
            member=self.member,
            instrument=trade.instrument,
            side=side,
            quantity=trade.quantity if stands else 0,
            price=price if stands else None,
            legs=tuple(leg if buys else replace(leg, quantity=-leg.quantity) for leg in legs if stands),
            printed_quantity=trade.quantity,
            printed_price=trade.price,
            correction=decision.result if decision else None,
            corrected_at=decision.at if decision else None,
            **(own if stands else own | {"fee": None}),
        )

    def _settlements_in(self, event: Event) -> Iterator[Settlement]:
        if not isinstance(event, PositionsMarked):
            return
        for line in event.positions:
            if line.member == self.member:
                yield Settlement(
                    trade_date=event.trade_date,
                    seq=event.seq,
                    **line.holder._asdict(),
                    instrument=event.instrument,
                    quantity=line.quantity,
                    bought=line.bought,
                    sold=line.sold,
                    price=event.price,
                    variation=line.variation,
                    status="closed_out" if isinstance(event, PositionsClosedOut) else "marked",
                    currency=self.currency_of(event.instrument),
                )


def _own_side(trade: Filled, side: Side) -> dict[str, Any]:
    names = ("id", "account", "capacity", "fee")
    if isinstance(trade, SpreadFilled):
        role = "incoming" if trade.incoming else "resting"
        return {name: getattr(trade, name) for name in names} | {"role": role, "off_book": None}
    own = {name: getattr(trade, f"{side}_{name}") for name in names}
    return own | {"role": trade.role_of(side), "off_book": trade.off_book}
