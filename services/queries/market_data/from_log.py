"""Order-by-order changes and tapes, read from the log."""

from collections.abc import AsyncIterator, Container
from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook, book_id
from domain.matching.day import Day
from domain.matching.events import BookEvent, ContractExpired, ContractListed
from domain.messages import Event
from domain.rulebook.calendar import Calendar
from domain.settlement.events import DayEnded
from domain.times import shifted
from infrastructure.chain import Chain
from infrastructure.errors import misfit
from infrastructure.mapper import event_of
from infrastructure.postgres.history import aggregate_at, before_command, last_seq_of
from infrastructure.postgres.log import Log
from services.engine.recovery import recover
from services.queries.market_data.candles import DayTape
from services.queries.market_data.order_changes import OrderChange, OrderChanges, shown_orders

Changes = AsyncIterator[list[OrderChange]]


async def books_and_changes_in(
    log: Log, after: int, until: int, instruments: Container[str] | None = None
) -> Changes:
    """First the books after the event `after`, as `add`s, and then the changes, a page at a time.

    Each of the two events must end a command or begin a trade date, as those of a `Span` do.
    """
    market, chain = await recover(log, after)
    books = [book for name, book in market.books.items() if instruments is None or name in instruments]
    yield [change for book in books for change in shown_orders(market, book)]
    async for changes in _changes_from(log, market, chain, until, instruments):
        yield changes


async def changes_in(log: Log, after: int, until: int, instruments: Container[str] | None = None) -> Changes:
    """Only the changes. Here `after` may be in the middle of a command."""
    if after < until:
        market, chain = await recover(log, await before_command(log, after + 1))
        async for changes in _changes_from(log, market, chain, until, instruments):
            yield [change for change in changes if change.seq > after]


async def _changes_from(
    log: Log, market: Market, chain: Chain, until: int, instruments: Container[str] | None
) -> Changes:
    changes = OrderChanges(instruments)
    async for page in log.pages(chain.seq):
        is_due = True
        for row in page[: until - chain.seq]:
            seq, _, _, _, state, command, _ = row
            if is_due and command is not None:
                is_due = False
                yield changes.take()
            chain.follow(row)
            event = event_of(seq, state)
            changes.see(market, event)
            _apply_to_books(market, event, seq)
        if chain.seq >= until:
            break
        for book in market.books.values():
            book.day = Day()  # its tape would grow with the day, and no order depends on it
    yield changes.take()


def _apply_to_books(market: Market, event: Event, seq: int) -> None:
    """Applies the event only to the books. Order ids and positions would take memory, and are not needed."""
    try:
        if isinstance(event, ContractListed | ContractExpired):
            event.fold(market)
        elif isinstance(event, BookEvent):
            event.apply(market.books[event.instrument])
    except Exception as error:
        raise misfit(seq, error) from error


async def tape_on(log: Log, calendar: Calendar, instrument: str, day: date, head: int) -> DayTape | None:
    """Of a trade date that the log has reached by the event `head`. None if nothing was listed to trade."""
    name, began, ends = book_id(instrument), calendar.start_of(day), calendar.end_of(day)
    last = min(await log.seq_at(shifted(ends, -1)), head)
    async for event in log.events_of(name, last, min(await log.seq_at(ends), head)):
        if isinstance(event, DayEnded):  # an auction window may trade at that very moment
            last = event.seq - 1
            break
    if not (seq := await last_seq_of(log, name, last)) or (await log.event(seq)).at < began:
        return None
    return await _tape_after(log, calendar, instrument, day, last)


async def tapes_on(log: Log, calendar: Calendar, day: date) -> AsyncIterator[DayTape]:
    """Of each book that traded on a trade date that has ended."""
    ends = calendar.end_of(day)
    after, until = await log.seq_at(shifted(ends, -1)), await log.seq_at(ends)
    async for event in log.search(b'"volume":', after=after, until=until):
        if not (isinstance(event, DayEnded) and event.volume):
            continue
        if tape := await _tape_after(log, calendar, event.instrument, day, event.seq - 1):
            yield tape


async def _tape_after(log: Log, calendar: Calendar, instrument: str, day: date, seq: int) -> DayTape | None:
    if not isinstance(book := await aggregate_at(log, book_id(instrument), seq), OrderBook):
        return None
    return DayTape(instrument, day, calendar.start_of(day), book.day.tape, book.day.implied)
