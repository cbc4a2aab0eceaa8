"""The causes of stored events, for a reader that has not followed the log up to them."""

from contextlib import aclosing

from domain.matching.windows import WindowClosed
from domain.messages import Command, Event
from infrastructure.postgres.log import Log
from infrastructure.postgres.orders import queued_for
from services.engine.causes import causes_in
from services.engine.decisions import Decision, decisions_in

PAGE = 200  # most commands have a few events


async def causes_of(log: Log, decision: Decision) -> list[tuple[Event, Command | None]]:
    windows = [event for event in decision.messages if isinstance(event, WindowClosed)]
    waiting = {closed.instrument: await queued_for(log, closed) for closed in windows}
    return list(causes_in(decision, waiting))


async def decision_around(log: Log, seq: int) -> Decision:
    first, _ = await log.stored_command(seq)
    async with aclosing(decisions_in(log, first - 1, PAGE)) as decisions:
        return await anext(decisions)


class StoredCauses:
    """Quickest when asked in the log's order, since it remembers the last command that it read."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._causes: dict[int, Command | None] = {}

    async def of(self, event: Event) -> Command | None:
        if event.seq not in self._causes:
            found = await causes_of(self._log, await decision_around(self._log, event.seq))
            self._causes = {each.seq: cause for each, cause in found}
        return self._causes[event.seq]
