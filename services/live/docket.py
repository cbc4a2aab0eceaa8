"""This trade date's reports and decisions of error trades. The market keeps no list, so the log is asked."""

import asyncio

from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.times import Timestamp
from infrastructure.postgres.readers import Readers

Entry = ErrorTradeReported | TradeDecided


class Docket:
    """It remembers how far it has looked, so that asking often costs little."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._began: Timestamp | None = None
        self._seq = 0
        self._entries: dict[tuple[int, str | None], Entry] = {}  # by trade, and who reported it

    async def entries(self, readers: Readers, began: Timestamp, seq: int) -> list[Entry]:
        """Of the trade date that began then, up to that event. A report that is repeated counts once."""
        async with self._turn:
            if began != self._began or seq > self._seq:
                async with readers.log() as log:
                    if began != self._began:
                        self._seq, self._began, self._entries = await log.seq_at(began), began, {}
                    for mark in (b'"error_trade_reported"', b'"original_price"'):
                        async for event in log.search(mark, after=self._seq, until=seq):
                            if isinstance(event, Entry):
                                key = event.trade_id, getattr(event, "member", None)
                                self._entries.setdefault(key, event)
                    self._seq = seq
            return [entry for entry in self._entries.values() if entry.seq <= seq]
