"""Order-by-order changes and tapes, read from the log."""

from collections.abc import AsyncIterator, Container
from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook, book_id
from domain.rulebook.calendar import Calendar
from domain.settlement.events import DayEnded
from domain.times import shifted
from infrastructure.chain import Chain
from infrastructure.postgres.history import aggregate_at, before_command, last_seq_of
from infrastructure.postgres.log import Log
from services.engine.recovery import apply, recover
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
    market.watcher = changes.see
    async for page in log.pages(chain.seq):
        is_due = True
        for row in page[: until - chain.seq]:
            _, _, _, _, _, command, _ = row
            if is_due and command is not None:
                is_due = False
                yield changes.take()
            apply(row, market, chain)
        if chain.seq >= until:
            break
    yield changes.take()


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
    book = await aggregate_at(log, name, last)
    return (
        DayTape(instrument, day, began, book.day.tape, book.day.implied)
        if isinstance(book, OrderBook)
        else None
    )
