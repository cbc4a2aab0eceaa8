"""The sessions of one turn as the writer, and the cancels that their ends call for."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from infrastructure.postgres import websocket_members
from services.engine.disconnects import cancel_everything
from services.engine.writer import Writer

PROTOCOL = "WebSocket"


class Register:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self._protected: Counter[str] = Counter()  # sessions with cancel on disconnect, by member
        self._storing = asyncio.Lock()  # so that a commit of the log waits behind one of these at most
        self._named: dict[tuple[str, str], tuple[Callable[[], None], asyncio.Event]] = {}

    async def cancel_for_the_disconnected(self) -> None:
        """Their connections died with the last writer."""
        async with self.writer.transaction() as connection:
            members = await websocket_members.read(connection)
        if members:
            await asyncio.gather(*(cancel_everything(self.writer, member, PROTOCOL) for member in members))
            async with self.writer.transaction() as connection:
                await websocket_members.remove(connection, members)

    @asynccontextmanager
    async def alone(self, sender: str, name: str | None, replace: Callable[[], None]) -> AsyncIterator[None]:
        """Ends an earlier session of that name first, so that its cancel cannot hit this one's orders."""
        if name is None:
            yield
            return
        while earlier := self._named.get((sender, name)):
            end, over = earlier
            end()
            await over.wait()
        self._named[sender, name] = replace, (over := asyncio.Event())
        try:
            yield
        finally:
            del self._named[sender, name]
            over.set()

    async def protect(self, member: str) -> None:
        async with self._storing:
            if not self._protected[member]:
                async with self.writer.transaction() as connection:
                    await websocket_members.add(connection, member)
            self._protected[member] += 1

    async def release(self, member: str, *, cancel: bool) -> None:
        """The cancel is durable first, so a crash in between repeats it, and cannot lose it."""
        if cancel:
            await cancel_everything(self.writer, member, PROTOCOL)
        async with self._storing:
            self._protected[member] -= 1
            if not self._protected[member]:
                async with self.writer.transaction() as connection:
                    await websocket_members.remove(connection, [member])
