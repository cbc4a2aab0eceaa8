"""The reports and decisions that followed stored trades."""

from collections.abc import Iterable, Sequence

from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.implied.events import SpreadFillCorrected
from domain.matching.events import Trade
from domain.rulebook.calendar import Calendar
from domain.times import Timestamp
from infrastructure.postgres.index import Index
from services.queries.history.order_state import Decided, Filled

Review = ErrorTradeReported | TradeDecided


async def reviews_of(
    index: Index, calendar: Calendar, members: Iterable[str], trades: Sequence[Trade]
) -> list[Review]:
    """Those that name one of the members, oldest first."""
    return [each for each in await _following(index, calendar, members, trades) if isinstance(each, Review)]


async def decisions_on(
    index: Index, calendar: Calendar, member: str, fills: Sequence[Filled]
) -> list[Decided | None]:
    """For each of that member's fills."""
    found = await _following(index, calendar, [member], fills)
    decisions = {(each.instrument, each.trade_id): each for each in found if isinstance(each, Decided)}
    return [decisions.get((fill.instrument, fill.trade_id)) for fill in fills]


async def _following(
    index: Index, calendar: Calendar, members: Iterable[str], trades: Sequence[Filled]
) -> list[Review | SpreadFillCorrected]:
    """A trade is final once its date has ended."""
    if not trades:
        return []
    after = min(trade.seq for trade in trades)
    until = await end_of_its_date(index, calendar, max(trade.at for trade in trades))
    seqs = {seq for name in members for seq in await index.seqs_of(name, "review", after, until, until)}
    wanted = {trade.trade_id for trade in trades}
    events = index.log.events_at(sorted(seqs))
    return [
        event
        async for event in events
        if isinstance(event, Review | SpreadFillCorrected) and event.trade_id in wanted
    ]


async def end_of_its_date(index: Index, calendar: Calendar, at: Timestamp) -> int:
    return min(index.head, await index.log.seq_at(calendar.end_of(calendar.trade_date_at(at))))
