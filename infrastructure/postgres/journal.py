"""Writing the log. There is one writer at a time."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from hashlib import sha256

import asyncpg
import structlog

from infrastructure import snapshots
from infrastructure.chain import COLUMNS, Row
from infrastructure.errors import Unavailable
from infrastructure.postgres.database import DRIVER_ERRORS, Connection, Database, describe
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import migrate

# Long enough for Postgres to notice that the last writer was killed.
LOCK_WAIT = "2s"
SNAPSHOT_SPAN = 100_000  # one snapshot is kept for each span of this many events

logger = structlog.get_logger()


class Journal(Log):
    async def append(self, rows: Sequence[Row]) -> None:
        """One commit. The unique seq fences a writer that has lost the lock without knowing."""
        try:
            await self.connection.copy_records_to_table("limitup_events", records=rows, columns=COLUMNS)
        except asyncpg.UniqueViolationError:
            raise Unavailable("Another writer has added to this log") from None
        except (*DRIVER_ERRORS, OSError) as error:
            raise Unavailable(f"The database failed during a commit: {describe(error)}") from error

    async def save_snapshot(self, seq: int, head: bytes, states: snapshots.States) -> None:
        records = [
            (seq, name, snapshots.TOPIC, state, sha256(head + state).digest())
            for name, state in states.items()
        ]
        async with self.connection.transaction():
            await self.connection.execute(
                "DELETE FROM limitup_snapshots WHERE originator_version BETWEEN $1 AND $2",
                seq - seq % SNAPSHOT_SPAN,
                seq,
            )
            await self.connection.copy_records_to_table("limitup_snapshots", records=records)


@asynccontextmanager
async def open_journal(database: Database) -> AsyncIterator[Journal]:
    """Becomes the writer, and creates or upgrades the tables."""
    async with database.connect() as connection:
        await _lock(connection, database.schema)
        await _insist_on_durability(connection)
        await migrate(connection, database.schema)
        yield Journal(connection)


async def _lock(connection: Connection, schema: str) -> None:
    key = int.from_bytes(sha256(f"limitup:{schema}".encode()).digest()[:8], signed=True)
    try:
        async with connection.transaction():
            await connection.execute(f"SET LOCAL lock_timeout = '{LOCK_WAIT}'")
            await connection.execute("SELECT pg_advisory_lock($1)", key)
    except asyncpg.LockNotAvailableError:
        raise Unavailable("Another writer holds this log; wait for it to finish, or stop it") from None


async def _insist_on_durability(connection: Connection) -> None:
    if await connection.fetchval("SHOW synchronous_commit") == "off":
        await connection.execute("SET synchronous_commit = on")
    if await connection.fetchval("SHOW fsync") == "off":
        logger.warning("fsync_is_off", risk="a power cut can lose events that were reported as stored")
