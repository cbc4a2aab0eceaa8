"""Writing the log. There is one writer at a time."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from hashlib import sha256
from typing import NamedTuple

import asyncpg
import structlog

from infrastructure import snapshots
from infrastructure.chain import COLUMNS, Row
from infrastructure.errors import Unavailable
from infrastructure.postgres.database import DRIVER_ERRORS, Connection, Database, describe
from infrastructure.postgres.gateway_rows import GatewayRows, GatewayStatements
from infrastructure.postgres.lock import lock
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import migrate, stored_format
from infrastructure.postgres.time_limit import Renew, time_limit

SNAPSHOT_SPAN = 100_000  # events, after which a snapshot is kept whatever its size
SHORTEST_GAP = 1000  # events between two snapshots that are kept
GAP_BYTES_PER_EVENT = 64  # a larger snapshot needs a longer gap, so that they stay a small part of the log
PATIENCE = 60  # seconds without an answer, after which the network is taken to have dropped
UPGRADE_PATIENCE = 3600  # a migration may have to read the whole log
MOST_ROWS = 20_000  # in one statement, so that both ends can see a long commit move
MOST_IN_ARRAYS = 1000  # rows, with a gateway's. For more, COPY saves more than its round trips cost

SnapshotRow = tuple[int, str, str, bytes, bytes]

logger = structlog.get_logger()


class Unconfirmed(Unavailable):
    """The first commit of a writer's turn did not return."""


class SnapshotSize(NamedTuple):
    seq: int
    size: int  # in bytes


class Journal(Log):
    def __init__(self, connection: Connection, seconds: float) -> None:
        """`seconds` is how long it waits for the database."""
        super().__init__(connection)
        self._turn = asyncio.Lock()
        self._seconds = seconds
        self._gateway_statements = GatewayStatements(connection)
        self._is_unreplicated = False
        connection.add_log_listener(self._hear)

    async def begin_turn(self, schema: str) -> None:
        """Creates or upgrades the tables, and commits. The connection must hold the lock.

        An earlier writer may have left events that only the primary has, since a commit that stops waiting
        for a synchronous replica is still stored there. Once a later commit returns, the replica has them.
        """
        async with self.exclusive() as connection:
            await connection.execute("SET client_min_messages = warning")  # for `_hear`
            await _insist_on_durability(connection)
            version = await stored_format(connection)
        if version:
            await self._confirm()  # before an upgrade too, which is given much longer
        async with self._waiting(UPGRADE_PATIENCE if version else self._seconds):
            await migrate(connection, schema)

    @asynccontextmanager
    async def exclusive(self) -> AsyncIterator[Connection]:
        """The connection that holds the lock, for one user at a time."""
        try:
            async with self._waiting(self._seconds):
                yield self.connection
        except (*DRIVER_ERRORS, OSError) as error:
            raise Unavailable(f"The database failed: {describe(error)}") from error

    async def ping(self) -> None:
        async with self.exclusive() as connection:
            await connection.execute("SELECT 1")

    async def append(self, rows: Sequence[Row], gateway_rows: GatewayRows | None = None) -> None:
        """One commit. The unique seq fences a writer that has lost the lock without knowing."""
        most = MOST_IN_ARRAYS - len(gateway_rows.records) if gateway_rows else MOST_ROWS
        try:
            async with self._waiting(self._seconds) as renew:
                if len(rows) <= most:
                    await self._insert(rows, gateway_rows)
                    return
                async with self.connection.transaction():
                    await self._copy("limitup_events", rows, renew, COLUMNS)
                    if gateway_rows:
                        await self._copy(gateway_rows.table, gateway_rows.records, renew)
                        await self._insert((), gateway_rows._replace(records=()))
        except asyncpg.UniqueViolationError:
            raise Unavailable("Another writer has added to this log") from None
        except (*DRIVER_ERRORS, OSError) as error:
            raise Unavailable(f"The database failed during a commit: {describe(error)}") from error

    async def last_snapshot(self) -> SnapshotSize:
        """Of today's format. Zeros if there is none."""
        async with self.exclusive() as connection:
            return await _snapshot_before(connection, 2**62)

    async def save_snapshot(self, seq: int, head: bytes, states: snapshots.States) -> None:
        async with self._turn:
            await store_snapshot(self.connection, seq, head, snapshot_rows(seq, head, states))

    async def _insert(self, rows: Sequence[Row], gateway_rows: GatewayRows | None) -> None:
        if gateway_rows:
            await self._gateway_statements.insert(rows, gateway_rows)
        elif rows:
            await self.connection.copy_records_to_table("limitup_events", records=rows, columns=COLUMNS)

    async def _copy(
        self,
        table: str,
        rows: Sequence[tuple[object, ...]],
        renew: Renew,
        columns: Sequence[str] | None = None,
    ) -> None:
        for start in range(0, len(rows), MOST_ROWS):
            await self.connection.copy_records_to_table(
                table, records=rows[start : start + MOST_ROWS], columns=columns
            )
            renew()

    async def _confirm(self) -> None:
        try:
            async with self._waiting(self._seconds):
                # It changes no value, but Postgres waits for a replica only if a row was written.
                await self.connection.execute("UPDATE limitup_format SET version = version")
        except (TimeoutError, ConnectionError) as error:
            raise Unconfirmed(
                f"The database did not confirm a commit: {describe(error)}. Is a synchronous replica down?"
            ) from error

    @asynccontextmanager
    async def _waiting(self, seconds: float) -> AsyncIterator[Renew]:
        async with self._turn, time_limit(seconds, self.connection) as renew:
            yield renew
        if self._is_unreplicated:
            self.connection.terminate()
            raise ConnectionError("the wait for the synchronous replica was cancelled")

    def _hear(self, _: object, message: asyncpg.PostgresLogMessage) -> None:
        """Notices a cancelled wait for the replica, which Postgres reports as a success with a warning."""
        if message.server_source_function == "SyncRepWaitForLSN":  # unlike the text, never translated
            self._is_unreplicated = True


def gap_for(size: int) -> int:
    """The fewest events that make a snapshot of that many bytes worth its room."""
    return max(SHORTEST_GAP, size // GAP_BYTES_PER_EVENT)


def snapshot_rows(seq: int, head: bytes, states: snapshots.States) -> list[SnapshotRow]:
    return [
        (seq, name, snapshots.TOPIC, state, sha256(head + state).digest()) for name, state in states.items()
    ]


async def store_snapshot(connection: Connection, seq: int, head: bytes, rows: Sequence[SnapshotRow]) -> None:
    """Any connection will do, since a snapshot is valid whoever the writer is."""
    async with time_limit(PATIENCE, connection), connection.transaction():
        # After a failover, this may be a server that lacks the events. It would then look damaged.
        query = "SELECT hash FROM limitup_events WHERE notification_id = $1"
        if await connection.fetchval(query, seq) != head:
            raise Unavailable(f"The log does not hold the event that the snapshot at seq {seq} follows")
        previous = await _snapshot_before(connection, seq)
        gap = previous.seq - (await _snapshot_before(connection, previous.seq)).seq
        # Such as one that a writer left as it stopped. Half the size allows for a market that was growing.
        came_early = gap < min(SNAPSHOT_SPAN, gap_for(previous.size // 2))
        await connection.execute(
            "DELETE FROM limitup_snapshots WHERE originator_version BETWEEN $1 AND $2",
            previous.seq if came_early and previous.seq else max(previous.seq + 1, seq - SNAPSHOT_SPAN),
            seq,
        )
        await connection.copy_records_to_table("limitup_snapshots", records=rows)


async def delete_outdated_snapshots(connection: Connection, until: int) -> None:
    """Those of other formats, which are never read."""
    query = "DELETE FROM limitup_snapshots WHERE topic <> $1 AND originator_version <= $2"
    await connection.execute(query, snapshots.TOPIC, until)


async def _snapshot_before(connection: Connection, seq: int) -> SnapshotSize:
    query = """
        SELECT originator_version, sum(octet_length(state)) FROM limitup_snapshots
        WHERE originator_version = (
            SELECT max(originator_version) FROM limitup_snapshots
            WHERE originator_id = $1 AND topic = $2 AND originator_version < $3
        ) GROUP BY 1
    """
    return SnapshotSize(*await connection.fetchrow(query, snapshots.MANIFEST, snapshots.TOPIC, seq) or (0, 0))


@asynccontextmanager
async def open_journal(database: Database) -> AsyncIterator[Journal]:
    """Becomes the writer, and creates or upgrades the tables."""
    async with database.connect() as connection:
        async with time_limit(PATIENCE, connection):
            await lock(connection, database.schema)
        journal = Journal(connection, PATIENCE)
        await journal.begin_turn(database.schema)
        yield journal


async def _insist_on_durability(connection: Connection) -> None:
    if await connection.fetchval("SHOW synchronous_commit") == "off":
        await connection.execute("SET synchronous_commit = on")
    if await connection.fetchval("SHOW fsync") == "off":
        logger.warning("fsync_is_off", risk="a power cut can lose events that were reported as stored")
