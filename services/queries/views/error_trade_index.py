"""This trade date's reports and decisions of error trades. The market keeps no list, so the log is asked."""

import asyncio
from bisect import bisect_right, insort
from collections import defaultdict

from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.times import Timestamp
from infrastructure.postgres.log import Log
from services.engine.shares import InTurns
from services.engine.source import Source
from services.queries.views.visibility import parts_by_member

Entry = ErrorTradeReported | TradeDecided

STRETCH = 50_000  # events that one statement looks through
_SENDER = "error_trade_index"


class ErrorTradeIndex:
    """It remembers how far it has looked, so that asking often costs little."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._begin(None, 0)

    async def cases(
        self, source: Source, began: Timestamp, seq: int, member: str | None, after: int, count: int
    ) -> tuple[list[list[Entry]], int]:
        """The entries for each of the first trades after that one: a member's, or everyone's.

        They are of the trade date that began then, up to that event or a later one, whose seq is given too.
        """

        async def look() -> tuple[list[list[Entry]], int]:
            async with self._turn:
                await self._catch_up(source.queries.log_for(_SENDER), began, seq)
                numbers = self._known_to[member]
                first = bisect_right(numbers, after)
                return [list(self._entries[n].values()) for n in numbers[first : first + count]], self._seq

        # Not in the caller's turns, or everyone would wait for those behind the lock.
        return await asyncio.ensure_future(InTurns(look()).of(source.shares, _SENDER))

    def _begin(self, began: Timestamp | None, seq: int) -> None:
        self._began, self._seq = began, seq
        self._entries: dict[int, dict[str | None, Entry]] = defaultdict(dict)  # by trade, and who reported it
        self._known_to: dict[str | None, list[int]] = defaultdict(list)  # trades, in order

    async def _catch_up(self, log: Log, began: Timestamp, seq: int) -> None:
        if began != self._began:
            self._begin(began, min(await log.seq_at(began), seq))
        while self._seq < seq:
            until = min(self._seq + STRETCH, seq)
            for mark in (b'"error_trade_reported"', b'"original_price"'):
                async for event in log.search(mark, after=self._seq, until=until):
                    if isinstance(event, Entry):
                        self._add(event)
            self._seq = until

    def _add(self, entry: Entry) -> None:
        """A report that is repeated counts once."""
        self._entries[entry.trade_id].setdefault(getattr(entry, "member", None), entry)
        for member in (None, *parts_by_member(entry)):
            numbers = self._known_to[member]
            if not numbers or numbers[bisect_right(numbers, entry.trade_id) - 1] != entry.trade_id:
                insort(numbers, entry.trade_id)
