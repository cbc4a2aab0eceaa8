"""An order book as it stood after any event."""

from dataclasses import dataclass

from domain.matching.book import OrderBook, book_id
from domain.matching.events import OrderCancelled, Trade
from domain.matching.order import Order
from domain.times import Timestamp
from infrastructure.errors import BadInput
from infrastructure.postgres.history import aggregate_at
from infrastructure.postgres.log import Log


@dataclass(frozen=True)
class PastBook:
    seq: int
    at: Timestamp
    book: OrderBook
    incoming: Order | None  # in the middle of a command: the order that is matching, and so not resting


async def book_at(log: Log, instrument: str, seq: int) -> PastBook:
    book = await aggregate_at(log, book_id(instrument), seq)
    if not isinstance(book, OrderBook):
        raise BadInput(f"{instrument} had not been listed by seq {seq}")
    incoming = await _incoming(log, book, seq) if book.is_crossed and seq < await log.last_seq() else None
    if incoming:
        book.sides[incoming.side].take((incoming.member, incoming.id))
    return PastBook(seq, (await log.event(seq)).at, book, incoming)


async def _incoming(log: Log, book: OrderBook, seq: int) -> Order | None:
    following = await log.event(seq + 1)
    match following:
        case Trade(aggressor="buy", instrument=book.instrument):
            return book.bids.orders[following.buy_member, following.buy_id]
        case Trade(aggressor="sell", instrument=book.instrument):
            return book.asks.orders[following.sell_member, following.sell_id]
        case OrderCancelled(reason="self_match", instrument=book.instrument):
            at_the_top = [order for side in book.sides.values() if side.best for order in side.best.queue]
            own = [order for order in at_the_top if order.member == following.member]
            return max(own, key=lambda order: order.priority)
    return None
