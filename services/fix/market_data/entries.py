"""A book as FIX's market data entries, and the updates that lead from one state of it to the next."""

from collections.abc import Iterator
from typing import NamedTuple

from domain.matching.book import OrderBook
from domain.prices import PriceText, text_of
from domain.times import Timestamp
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Field, encode, fix_time
from services.queries.history.order_state import Decided, Filled
from services.queries.views.market import levels_of

ENTRY_TYPES = BID, OFFER, TRADE, SETTLEMENT, VOLUME = "0", "1", "2", "6", "B"  # MDEntryType

_NEW, _CHANGE, _DELETE = 0, 1, 2  # MDUpdateAction


class Entry(NamedTuple):
    type: str
    price: PriceText | None
    size: int | None = None
    orders: int | None = None
    at: Timestamp | None = None

    def fields(self) -> list[Field]:
        """Those that follow its type and its instrument."""
        day, _, time = fix_time(self.at).partition("-") if self.at else (None, None, None)
        return [
            (Tag.MDEntryPx, self.price),
            (Tag.MDEntrySize, self.size),
            (Tag.MDEntryDate, day),
            (Tag.MDEntryTime, time),
            (Tag.NumberOfOrders, self.orders),
        ]


Standing = dict[tuple[str, PriceText | None], Entry]  # by type, and for a bid or an offer by price
Update = tuple[str, bytes]  # an entry's type, and the entry as it is sent


def standing_in(book: OrderBook | None, depth: int) -> Standing:
    """A book's entries other than trades. A book that has expired has none."""
    if book is None:
        return {}
    entries: Standing = {
        (kind, level.price): Entry(kind, level.price, level.size, level.orders)
        for kind, side in ((BID, book.bids), (OFFER, book.asks))
        for level in levels_of(side, depth)
    }
    if (settlement := book.day.previous_settlement) is not None:
        entries[SETTLEMENT, None] = Entry(SETTLEMENT, text_of(settlement))
    entries[VOLUME, None] = Entry(VOLUME, None, book.day.volume)
    return entries


def last_trade_in(book: OrderBook | None) -> list[Entry]:
    last = book.day.last_sale() if book else None
    return [Entry(TRADE, text_of(last.price), last.quantity, at=last.at)] if last else []


def updates_between(instrument: str, before: Standing, after: Standing) -> Iterator[Update]:
    """Deletions come first, so that a client never holds more prices than it asked for."""
    for key, entry in before.items():
        if key not in after:
            yield _update(instrument, _DELETE, Entry(entry.type, entry.price))
    for key, entry in after.items():
        if entry != (earlier := before.get(key)):
            yield _update(instrument, _NEW if earlier is None else _CHANGE, entry)


def update_for(event: Filled | Decided) -> Update:
    if isinstance(event, Filled):
        action, entry = _NEW, Entry(TRADE, event.price, event.quantity, at=event.at)
    else:
        action, entry = _CHANGE if event.stands else _DELETE, Entry(TRADE, event.final_price, event.quantity)
    return _update(event.instrument, action, entry, event.trade_id)


def _update(instrument: str, action: int, entry: Entry, trade_id: int | None = None) -> Update:
    head = (Tag.MDUpdateAction, action), (Tag.MDEntryType, entry.type), (Tag.MDEntryID, trade_id)
    return entry.type, encode([*head, (Tag.Symbol, instrument), *entry.fields()])
