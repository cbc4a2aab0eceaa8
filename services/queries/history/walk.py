"""Walking a stretch of the log, with the market as each event found it."""

from collections.abc import AsyncIterator
from typing import NamedTuple

from domain.market import Market
from domain.messages import Command, Event
from infrastructure.chain import Row
from infrastructure.codec import decode_command
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log
from services.engine.causes import causes_in
from services.engine.decisions import Decision
from services.engine.recovery import recover, replay


class Step(NamedTuple):
    event: Event
    market: Market  # before the event
    command: Command  # its cause, if it has one; otherwise the one in hand, which may only have fired a timer
    begins: bool  # whether this is the first event of the command in hand


class Walk:
    market: Market

    def __init__(self, log: Log) -> None:
        self._log = log

    async def steps(self, after: int, until: int) -> AsyncIterator[Step]:
        """Each event is applied to `market` once its step has been taken. The hash chain is checked."""
        self.market, chain = await recover(self._log, after)
        if after >= until:
            return
        waiting = {name: list(book.waiting) for name, book in self.market.books.items() if book.waiting}
        async for rows in self._by_command(after):
            for row in rows[: until - chain.seq]:
                chain.follow(row)
            first, _, _, _, _, stored, _ = rows[0]
            command = decode_command(stored) if stored else await self._log.command_behind(first)
            decision = Decision(command, [event_of(seq, state) for seq, _, _, _, state, _, _ in rows])
            for event, cause in causes_in(decision, waiting):
                yield Step(event, self.market, cause or command, bool(stored) and event.seq == first)
                replay(self.market, event, event.seq)
                if event.seq == until:
                    return

    async def _by_command(self, after: int) -> AsyncIterator[list[Row]]:
        """An event's cause can depend on those that follow it."""
        rows: list[Row] = []
        async for page in self._log.pages(after):
            for row in page:
                _, _, _, _, _, command, _ = row
                if command and rows:
                    yield rows
                    rows = []
                rows.append(row)
        if rows:
            yield rows
