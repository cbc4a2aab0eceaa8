"""One client's stream of numbered messages, which outlives its connections."""

import asyncio

from infrastructure.fix.store import SessionState
from services.fix.link import Link


class Session:
    def __init__(self, state: SessionState) -> None:
        self.state = state
        self.link: Link | None = None  # while it is logged on
        self.last_fill = 0  # the number of the last fill that was written to a socket
        self.last_logout = 0
        self.in_flight = 0  # messages that have become commands, and are not in the log yet
        self._settled = asyncio.Event()
        self._settled.set()

    @property
    def name(self) -> str:
        return self.state.name

    def took_off(self) -> None:
        self.in_flight += 1
        self._settled.clear()

    def landed(self, epoch: int, seq: int) -> None:
        """The log has the command of that message, so the message must never be taken again."""
        if epoch == self.state.epoch and seq >= self.state.next_in:
            self.state.next_in = seq + 1
            self.in_flight = max(0, self.in_flight - 1)  # after a restart, it took off in another process
            if not self.in_flight:
                self._settled.set()

    async def settled(self) -> None:
        """Waits until every command that it has sent is in the log, and has been reported on."""
        await self._settled.wait()
