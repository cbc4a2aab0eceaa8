"""The reports and decisions that followed stored trades."""

from collections.abc import Iterable, Sequence

from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.matching.events import Trade
from domain.rulebook.calendar import Calendar
from domain.times import Timestamp
from infrastructure.postgres.index import Index

Review = ErrorTradeReported | TradeDecided


async def reviews_of(
    index: Index, calendar: Calendar, members: Iterable[str], trades: Sequence[Trade]
) -> list[Review]:
    """Those that name one of the members, oldest first. A trade is final once its date has ended."""
    if not trades:
        return []
    after = min(trade.seq for trade in trades)
    until = await end_of_its_date(index, calendar, max(trade.at for trade in trades))
    seqs = {seq for name in members for seq in await index.seqs_of(name, "review", after, until, until)}
    wanted = {trade.trade_id for trade in trades}
    events = index.log.events_at(sorted(seqs))
    return [event async for event in events if isinstance(event, Review) and event.trade_id in wanted]


async def end_of_its_date(index: Index, calendar: Calendar, at: Timestamp) -> int:
    return min(index.head, await index.log.seq_at(calendar.end_of(calendar.trade_date_at(at))))
