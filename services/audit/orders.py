"""Which orders an event is about, and an order's events on one trade date."""

from collections.abc import Iterable, Iterator

from domain.matching.book import book_id
from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import OrderAmended
from domain.messages import Event, type_of
from domain.venue.events import CommandRejected, TradeDateBegan
from domain.venue.venue import Venue
from infrastructure.postgres.log import Log
from infrastructure.postgres.orders import mention, naming, nearest

_NAMED_BY = (("member", "id"), ("member", "new_id"), ("buy_member", "buy_id"), ("sell_member", "sell_id"))


def _orders_in(event: Event) -> Iterator[tuple[str, str]]:
    for who, which in _NAMED_BY:
        if (member := getattr(event, who, None)) and (order_id := getattr(event, which, None)):
            yield member, order_id


def members_with(event: Event, order_id: str) -> Iterator[str]:
    return (member for member, named in _orders_in(event) if named == order_id)


def is_about(event: Event, member: str, order_id: str) -> bool:
    return (member, order_id) in _orders_in(event)


def refuses_an_entry(event: Event) -> bool:
    """A new order or quote, unlike a change to one."""
    return isinstance(event, CommandRejected) and event.command in (type_of(PlaceOrder), type_of(Quote))


async def start_of_its_date(log: Log, seq: int) -> int:
    """The seq after which that event's trade date runs. Within one, an id names only one order."""
    began = await nearest(log, Venue.id, TradeDateBegan, seq + 1, 0)
    return began[0].seq if began else 0


async def ids_of(log: Log, instrument: str, member: str, order_id: str, after: int, until: int) -> list[str]:
    """All that the order had in that stretch, oldest first. Each search goes on from where the last ended."""

    async def follow(field: str, other: str, start: int, end: int) -> list[str]:
        ids = [order_id]
        while True:
            texts = mention("member", member), mention(f'"{field}', ids[-1]), b'"new_id":'
            found = await nearest(log, book_id(instrument), OrderAmended, start, end, 1, *texts)
            if not found:
                return ids
            ids.append(getattr(found[0], other))
            start = found[0].seq

    earlier = await follow("new_id", "id", until + 1, after)
    return earlier[:0:-1] + await follow("id", "new_id", after, until + 1)


async def events_under(
    log: Log, instruments: Iterable[str], member: str, ids: list[str], after: int, until: int
) -> list[Event]:
    """With the refusals, which belong to no book. A refused order may have waited in its book's window."""
    refusals = await naming(log, [Venue.id], member, ids, after, until)
    tried = (e.instrument for e in refusals if isinstance(e, CommandRejected) and e.instrument)
    found = await naming(log, set(map(book_id, (*instruments, *tried))), member, ids, after, until)
    own = {(member, each) for each in ids}
    return sorted((e for e in refusals + found if not own.isdisjoint(_orders_in(e))), key=lambda e: e.seq)
