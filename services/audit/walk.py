"""Walking a stretch of the log, with the market as each event found it."""

from collections.abc import AsyncIterator
from typing import NamedTuple

from domain.market import Market
from domain.messages import Command, Event
from infrastructure.codec import decode_command
from infrastructure.errors import misfit
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log
from services.recovery import recover


class Step(NamedTuple):
    event: Event
    market: Market  # before the event
    command: Command  # the one that was being handled; the timers that it found due are not its doing
    begins: bool  # whether this is that command's first event


class Walk:
    market: Market

    def __init__(self, log: Log) -> None:
        self._log = log

    async def steps(self, after: int, until: int) -> AsyncIterator[Step]:
        """Each event is applied to `market` once its step has been taken. The hash chain is checked."""
        self.market, chain = await recover(self._log, after)
        if after >= until:
            return
        command = await self._log.command_behind(after + 1)
        async for page in self._log.pages(after):
            for row in page[: until - chain.seq]:
                chain.follow(row)
                seq, _, _, _, state, cause, _ = row
                event, command = event_of(seq, state), decode_command(cause) if cause else command
                yield Step(event, self.market, command, cause is not None)
                try:
                    self.market.replay(event)
                except Exception as error:
                    raise misfit(seq, error) from error
            if chain.seq == until:
                return
