"""Lends the reading connections a statement at a time, so that no sender's long read keeps another's out."""

from functools import partial
from typing import Any, cast

from infrastructure.postgres.database import Connection
from infrastructure.postgres.log import Log
from infrastructure.postgres.readers import PATIENCE, Readers
from services.engine.slots import Slots


class SharedReaders:
    def __init__(self, readers: Readers, total: int, each: int) -> None:
        self._readers, self._slots = readers, Slots(total, each, PATIENCE)

    def log_for(self, sender: str) -> Log:
        """It has no transactions, and needs none: stored events never change."""
        return Log(cast(Connection, _Borrowed(partial(self._run, sender))))

    async def _run(self, sender: str, method: str, *arguments: object) -> Any:
        async with self._slots.hold(sender), self._readers.log() as log:
            return await getattr(log.connection, method)(*arguments)


class _Borrowed:
    def __init__(self, run: partial[Any]) -> None:
        self.fetch, self.fetchrow, self.fetchval = (
            partial(run, method) for method in ("fetch", "fetchrow", "fetchval")
        )
