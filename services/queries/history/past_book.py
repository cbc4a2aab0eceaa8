"""An order book as it stood after any event."""

from dataclasses import dataclass
from datetime import date

from domain.implied.depth import implied_depth
from domain.implied.events import SpreadFilled
from domain.matching.book import OrderBook, book_id
from domain.matching.events import ContractExpired, OrderCancelled, Trade
from domain.matching.order import Order, Side
from domain.messages import Event
from domain.prices import Price
from domain.rulebook.product import Product, product_id
from domain.times import Timestamp
from infrastructure.errors import BadInput
from infrastructure.mapper import event_of
from infrastructure.postgres.history import aggregate_at, last_seq_of
from infrastructure.postgres.log import Log
from services.engine.recovery import recover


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
    incoming = matching_in(book, await _following(log, seq))
    if incoming:
        book.sides[incoming.side].take(incoming.member, incoming.id)
    return PastBook(seq, (await log.event(seq)).at, book, incoming)


async def implied_at(log: Log, past: PastBook) -> dict[Side, dict[Price, int]]:
    """The implied size at each price. There is none in the middle of a command."""
    none: dict[Side, dict[Price, int]] = {side: {} for side in past.book.sides}
    product = await aggregate_at(log, product_id(past.book.contract.product), past.seq)
    if not (isinstance(product, Product) and product.spec.implied):
        return none  # which saves reading the whole market
    following = await _following(log, past.seq)
    if following and following.at == past.at:
        return none
    market, _ = await recover(log, past.seq)
    book = market.books.get(past.book.instrument)
    return {side: dict(implied_depth(market, book, side)) for side in book.sides} if book else none


async def expiry_of(log: Log, instrument: str, seq: int) -> date | None:
    """Its last trade date, if it had expired by that event."""
    last = await last_seq_of(log, book_id(instrument), seq)
    event = await log.event(last) if last else None
    return event.trade_date if isinstance(event, ContractExpired) else None


async def _following(log: Log, seq: int) -> Event | None:
    """The next event, if the same command caused it."""
    if seq >= await log.last_seq():
        return None
    _, _, _, _, state, command, _ = await log.row(seq + 1)
    return None if command else event_of(seq + 1, state)


def matching_in(book: OrderBook, following: Event | None) -> Order | None:
    """The next event shows which order is matching, if the same command caused it."""
    match following:
        case Trade(aggressor="buy", instrument=book.instrument):
            return book.bids.find(following.buy_member, following.buy_id)
        case Trade(aggressor="sell", instrument=book.instrument):
            return book.asks.find(following.sell_member, following.sell_id)
        case SpreadFilled(incoming=True, instrument=book.instrument):
            return book.sides[following.side].find(following.member, following.id)
        case Trade(implied_by=book.instrument) if following.aggressor == following.spread_side:
            return next(iter(book.find(*following.party(following.spread_side or "buy"))), None)
        case OrderCancelled(reason="unfilled" | "too_many_trades", instrument=book.instrument):
            return book.sides[following.side].find(following.member, following.id)
        case OrderCancelled(reason="self_match", instrument=book.instrument):
            # Either side may be the one cancelled. Of the orders that must not match, the newest is incoming.
            if cancelled := book.sides[following.side].find(following.member, following.id):
                by_trader = following.rule is not None
                others = (each for each in book.orders() if each is cancelled or each.side != cancelled.side)
                own = [each for each in others if cancelled.must_not_match(each, by_trader)]
                return next((each for each in reversed(own) if each.stop_price is None), None)
    return None
