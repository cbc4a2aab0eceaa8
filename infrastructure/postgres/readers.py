"""A few connections for reading while the writer writes."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import DRIVER_ERRORS, Connection, Database, describe
from infrastructure.postgres.dsn import read_dsn, url_of
from infrastructure.postgres.log import Log

PATIENCE = 30  # seconds, for a connection and the work on it


class Readers:
    """Unlike the driver's pool, it costs no round trip to hand a connection back."""

    def __init__(self, database: Database, size: int) -> None:
        self._database = database
        self._idle: list[Connection] = []
        self._turns = asyncio.Semaphore(size)
        self._closed = False

    @asynccontextmanager
    async def log(self, *, patient: bool = False) -> AsyncIterator[Log]:
        connection = None
        try:
            async with asyncio.timeout(None if patient else PATIENCE), self._turns:
                self._idle = [idle for idle in self._idle if not idle.is_closed()]
                database = self._database
                connection = self._idle.pop() if self._idle else await database.open()
                yield Log(connection)
                if not self._closed and database is self._database:
                    self._idle.append(connection)
                    connection = None
        except (*DRIVER_ERRORS, OSError) as error:
            raise Unavailable(f"The database failed: {describe(error)}") from error
        finally:
            if connection:
                connection.terminate()

    def move_to(self, database: Database) -> None:
        self._database = database
        self._hang_up()

    def close(self) -> None:
        self._closed = True
        self._hang_up()

    def _hang_up(self) -> None:
        while self._idle:
            self._idle.pop().terminate()


async def one_host_of(database: Database) -> Database:
    """The host that suits now. It stays the choice even if it is promoted."""
    host, connection = await database.choose_host()
    connection.terminate()
    parameters = read_dsn(database.dsn).parameters | {"target_session_attrs": "any"}
    return Database(url_of([host], parameters), database.schema)
