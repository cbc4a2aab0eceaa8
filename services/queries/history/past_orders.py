"""What became of orders, followed from their entry through every id that they have had."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Literal

from msgspec import Struct

from domain.implied.events import SpreadFilled
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Capacity, OffBook, Side, TimeInForce
from domain.messages import Event
from domain.prices import PriceText
from domain.rulebook.calendar import Calendar
from domain.times import Timestamp
from infrastructure.postgres.index import Index
from services.queries.history.order_state import Filled, OrderState
from services.queries.history.reviews import decisions_on, end_of_its_date

FIRST_READ, LARGEST_READ = 4, 256  # events of each id in one round; most orders end within the first
IDS_AT_ONCE = 250


class PastOrder(Struct, frozen=True, kw_only=True):
    """With its terms as last amended. A quote is two, one for each side."""

    trade_date: date  # of its entry, like the next three
    at: Timestamp
    seq: int
    first_id: str
    member: str
    id: str
    account: str
    capacity: Capacity
    instrument: str
    side: Side
    is_quote: bool
    quantity: int
    price: PriceText | None
    stop_price: PriceText | None
    time_in_force: TimeInForce
    expires: date | None
    post_only: bool
    off_book: OffBook | None
    counterparty: str | None
    status: Literal["working", "filled", "cancelled"]
    reason: str | None  # why it was cancelled
    ended_at: Timestamp | None
    remaining: int
    filled: int  # in standing trades
    busted: int
    average_price: str | None


class FollowedOrder:
    def __init__(self, entry: OrderAccepted | QuoteAccepted, state: OrderState) -> None:
        self.entry, self.state = entry, state
        self.last: Event = entry  # the latest that changed it in the book
        self.trades: list[Filled] = []

    def see(self, event: Event) -> None:
        """The event must name the order's id. It may be a refusal, or be about a quote's other side."""
        state = self.state
        if not state.leaves:
            return
        match event:
            case Trade() if event.implied_by == state.instrument:
                return
            case Trade() if event.party(state.side) == (state.member, state.id):
                self.trades.append(event)
            case SpreadFilled() if event.side == state.side:
                self.trades.append(event)
            case OrderAmended() | OrderCancelled() | StopTriggered() if event.side == state.side:
                pass
            case _:
                return
        state.apply(event)
        self.last = event
        if isinstance(event, OrderAmended) and event.new_id:
            state.id = event.new_id

    def view(self, calendar: Calendar) -> PastOrder:
        state, entry = self.state, self.entry
        reason = self.last.reason if isinstance(self.last, OrderCancelled) else None
        return PastOrder(
            trade_date=calendar.trade_date_at(entry.at),
            at=entry.at,
            seq=entry.seq,
            first_id=entry.id,
            member=state.member,
            id=state.id,
            account=state.account,
            capacity=state.capacity,
            instrument=state.instrument,
            side=state.side,
            is_quote=state.is_quote,
            quantity=state.quantity + state.busted,
            price=state.price,
            stop_price=state.stop_price,
            time_in_force=state.time_in_force,
            expires=state.expires,
            post_only=isinstance(entry, OrderAccepted) and entry.post_only,
            off_book=entry.off_book if isinstance(entry, OrderAccepted) else None,
            counterparty=entry.counterparty if isinstance(entry, OrderAccepted) else None,
            status="working" if state.leaves else "cancelled" if reason else "filled",
            reason=reason,
            ended_at=None if state.leaves else self.last.at,
            remaining=state.leaves,
            filled=state.filled,
            busted=sum(trade.quantity for trade in self.trades) - state.filled,
            average_price=state.average_price if state.filled else None,
        )


def orders_entered(event: Event) -> Iterator[FollowedOrder]:
    if isinstance(event, OrderAccepted):
        yield FollowedOrder(event, OrderState.of_order(event))
    elif isinstance(event, QuoteAccepted):
        yield from (FollowedOrder(event, side) for side in OrderState.of_quote(event))


async def follow(index: Index, calendar: Calendar, member: str, orders: list[FollowedOrder]) -> None:
    """Up to the index's head. Most end on their own date, so only the rest are looked for beyond it."""
    if not orders:
        return
    for until in sorted({await end_of_its_date(index, calendar, orders[-1].entry.at), index.head}):
        for start in range(0, len(orders), IDS_AT_ONCE):
            to_follow = [order for order in orders[start : start + IDS_AT_ONCE] if order.state.leaves]
            while to_follow:
                to_follow = await _follow_under_one_id(index, member, to_follow, until)
    filled = [(order, trade) for order in orders for trade in order.trades]
    decisions = await decisions_on(index, calendar, member, [trade for _, trade in filled])
    for (order, _), decision in zip(filled, decisions, strict=True):
        if decision:
            order.state.apply(decision)


async def _follow_under_one_id(
    index: Index, member: str, orders: list[FollowedOrder], until: int
) -> list[FollowedOrder]:
    """Gives those that took a new id. It stops reading when an order ends, since its id may be used again."""
    ids = {order: order.state.id for order in orders}
    found = await index.seqs_by_id(member, set(ids.values()), min(o.last.seq for o in orders), until)
    unread = {order: [seq for seq in found.get(ids[order], ()) if seq > order.last.seq] for order in orders}
    size = FIRST_READ
    while unread:
        readers = defaultdict(list)
        for order, seqs in unread.items():
            for seq in seqs[:size]:
                readers[seq].append(order)
        async for event in index.log.events_at(sorted(readers)):
            for order in readers[event.seq]:
                if order.state.id == ids[order]:
                    order.see(event)
        unread = {
            order: seqs[size:]
            for order, seqs in unread.items()
            if len(seqs) > size and order.state.leaves and order.state.id == ids[order]
        }
        size = min(4 * size, LARGEST_READ)
    return [order for order in orders if order.state.leaves and order.state.id != ids[order]]
