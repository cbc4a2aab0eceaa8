"""Which orders an event is about, and an order's events on one trade date."""

from collections import deque
from collections.abc import Iterator

from domain.matching.book import book_id
from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import OrderAccepted, OrderAmended, OrderCancelled, QuoteAccepted
from domain.messages import Event, type_of
from domain.off_book.submitting import SubmitOffBook
from domain.times import Timestamp, shifted
from domain.venue.events import CommandRejected, TradeDateBegan
from domain.venue.venue import Venue
from infrastructure.postgres.index import Index
from infrastructure.postgres.index_entries import ORDER_FIELDS
from infrastructure.postgres.log import Log

# The commands that enter a new order, unlike those that change one.
ENTRIES = (type_of(PlaceOrder), type_of(Quote), type_of(SubmitOffBook))


def _orders_in(event: Event) -> Iterator[tuple[str, str]]:
    for who, which in ORDER_FIELDS:
        if (member := getattr(event, who, None)) and (order_id := getattr(event, which, None)):
            yield member, order_id


def members_with(event: Event, order_id: str) -> Iterator[str]:
    return (member for member, named in _orders_in(event) if named == order_id)


def is_about(event: Event, member: str, order_id: str) -> bool:
    return (member, order_id) in _orders_in(event)


def refuses_an_entry(event: Event) -> bool:
    return isinstance(event, CommandRejected) and event.command in ENTRIES


async def start_of_date(log: Log, began: Timestamp) -> int:
    """The seq after which that trade date runs.

    The time alone is not enough, since the end of the date before has the same time.
    """
    before, until = await log.seq_at(shifted(began, -1)), await log.seq_at(began)
    async for event in log.events_of(Venue.id, before, until):
        if isinstance(event, TradeDateBegan):
            return event.seq
    return before


async def ids_of(log: Log, instrument: str, member: str, order_id: str, after: int, until: int) -> list[str]:
    """All that the order had, oldest first. The stretch is of one trade date, on which no id is reused."""
    later: dict[str, str] = {}
    async for event in log.events_of(book_id(instrument), after, until, containing=b'"new_id":'):
        if isinstance(event, OrderAmended) and event.new_id and event.member == member:
            later[event.id] = event.new_id
    earlier = {new: old for old, new in later.items()}
    ids = deque([order_id])
    while ids[0] in earlier:
        ids.appendleft(earlier[ids[0]])
    while ids[-1] in later:
        ids.append(later[ids[-1]])
    return list(ids)


def is_renaming(event: Event) -> bool:
    return isinstance(event, OrderAmended) and event.new_id is not None


async def events_under(index: Index, member: str, ids: list[str], after: int, most: int) -> list[Event]:
    """The latest `most` events under those ids, refusals included."""
    found = await index.seqs_by_id(member, ids, after)
    seqs = sorted({seq for each in found.values() for seq in each})
    events = [event async for event in index.log.events_at(seqs[-most:])]
    # An order of the date before, which expired in a later slice, may have had one of these ids.
    alive_at = max(
        (e.seq for e in events if isinstance(e, OrderAccepted | QuoteAccepted | OrderAmended)), default=0
    )
    return [event for event in events if event.seq > alive_at or not isinstance(event, OrderCancelled)]
