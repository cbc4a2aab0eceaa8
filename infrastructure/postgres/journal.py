"""Writing the log. There is one writer at a time."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from hashlib import sha256

import asyncpg
import structlog

from infrastructure import snapshots
from infrastructure.chain import COLUMNS, Row
from infrastructure.errors import Unavailable
from infrastructure.postgres.database import DRIVER_ERRORS, Connection, Database, describe
from infrastructure.postgres.lock import lock
from infrastructure.postgres.log import Log
from infrastructure.postgres.rider import Rider, RiderStatements
from infrastructure.postgres.schema import migrate

SNAPSHOT_SPAN = 100_000  # one snapshot is kept for each span of this many events
PATIENCE = 60  # seconds for a statement, after which the network is taken to have dropped

logger = structlog.get_logger()


class Journal(Log):
    def __init__(self, connection: Connection, patience: float | None = None) -> None:
        """`patience` is for each commit, in seconds."""
        super().__init__(connection)
        self._turn = asyncio.Lock()
        self._patience = patience
        self._riders = RiderStatements(connection, patience)
        self._copying: asyncio.Timeout | None = None
        connection.add_termination_listener(self._give_up)

    @asynccontextmanager
    async def exclusive(self) -> AsyncIterator[Connection]:
        """The connection that holds the lock, for one user at a time."""
        async with self._turn:
            try:
                yield self.connection
            except (*DRIVER_ERRORS, OSError) as error:
                raise Unavailable(f"The database failed: {describe(error)}") from error

    async def ping(self) -> None:
        async with self.exclusive() as connection:
            await connection.execute("SELECT 1")

    async def append(self, rows: Sequence[Row], rider: Rider | None = None) -> None:
        """One commit. The unique seq fences a writer that has lost the lock without knowing."""
        try:
            async with self._turn:
                if rider:
                    await self._riders.insert(rows, rider)
                elif rows:
                    async with self._in_time():
                        await self.connection.copy_records_to_table(
                            "limitup_events", records=rows, columns=COLUMNS
                        )
        except asyncpg.UniqueViolationError:
            raise Unavailable("Another writer has added to this log") from None
        except (*DRIVER_ERRORS, OSError) as error:
            raise Unavailable(f"The database failed during a commit: {describe(error)}") from error

    async def save_snapshot(self, seq: int, head: bytes, states: snapshots.States) -> None:
        records = [
            (seq, name, snapshots.TOPIC, state, sha256(head + state).digest())
            for name, state in states.items()
        ]
        async with self._turn, self.connection.transaction(), self._in_time():
            await self.connection.execute(
                "DELETE FROM limitup_snapshots WHERE originator_version BETWEEN $1 AND $2",
                seq - seq % SNAPSHOT_SPAN,
                seq,
            )
            await self.connection.copy_records_to_table("limitup_snapshots", records=records)

    @asynccontextmanager
    async def _in_time(self) -> AsyncIterator[None]:
        """While the socket is full, the driver heeds neither its own time-out nor a lost connection."""
        deadline = self._copying = asyncio.timeout(self._patience)
        try:
            async with deadline:
                yield
        except Exception:
            if not deadline.expired():
                raise
            cause = "the connection was lost" if self.connection.is_closed() else "no answer in time"
            self.connection.terminate()
            raise ConnectionError(cause) from None
        finally:
            self._copying = None

    def _give_up(self, _: object) -> None:
        if self._copying and not self._copying.expired():
            self._copying.reschedule(0)


@asynccontextmanager
async def open_journal(database: Database) -> AsyncIterator[Journal]:
    """Becomes the writer, and creates or upgrades the tables."""
    async with database.connect(timeout=PATIENCE) as connection:
        await lock(connection, database.schema)
        yield await journal_on(connection, database.schema, PATIENCE)


async def journal_on(connection: Connection, schema: str, patience: float | None = None) -> Journal:
    """The connection must hold the lock."""
    await _insist_on_durability(connection)
    await migrate(connection, schema)
    return Journal(connection, patience)


async def _insist_on_durability(connection: Connection) -> None:
    if await connection.fetchval("SHOW synchronous_commit") == "off":
        await connection.execute("SET synchronous_commit = on")
    if await connection.fetchval("SHOW fsync") == "off":
        logger.warning("fsync_is_off", risk="a power cut can lose events that were reported as stored")
