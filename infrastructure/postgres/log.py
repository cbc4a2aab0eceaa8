"""Reading the log."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple, cast

import msgspec

from domain.editions import UnknownEdition, edition_numbered
from domain.messages import Command, Event
from domain.times import Timestamp
from domain.venue.adoption import Adoption
from infrastructure import snapshots
from infrastructure.chain import COLUMNS, GENESIS, Row
from infrastructure.codec import decode_command
from infrastructure.errors import BadInput, Damaged, misfit
from infrastructure.mapper import event_of
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.schema import stored_format

PAGE = 5000

# Snapshots of today's format that were taken from this very log, and have not been damaged since.
SOUND_SNAPSHOTS = f"""(
    SELECT s.* FROM limitup_snapshots s JOIN limitup_events e ON e.notification_id = s.originator_version
    WHERE s.topic = '{snapshots.TOPIC}' AND s.hash = sha256(e.hash || s.state)
) AS sound"""

_ROWS = f"SELECT {', '.join(COLUMNS)} FROM limitup_events"
# An altered event is left out: it is damage, and must not pass for the work of a newer version.
_EDITION_EVENTS = f"""
    SELECT notification_id, state FROM limitup_events e
    WHERE (notification_id = 1 OR originator_id = '{Adoption.id}') AND hash = sha256(
        coalesce((SELECT hash FROM limitup_events WHERE notification_id = e.notification_id - 1),
                 '\\x{GENESIS.hex()}') || state || command)
    ORDER BY 1
"""


class _AnyEdition(msgspec.Struct):
    """All that can be read of an event from a later edition."""

    edition: int = 1


class Log:
    def __init__(self, connection: Connection, held_still_in: Database | None = None) -> None:
        """`held_still_in` is its database, if the connection is in a repeatable-read transaction."""
        self.connection = connection
        self._held_still_in = held_still_in

    async def share(self) -> "SharedLog | None":
        """Lets other connections see just what this one sees, while its transaction lasts."""
        if self._held_still_in is None:
            return None
        return SharedLog(self._held_still_in, await self.connection.fetchval("SELECT pg_export_snapshot()"))

    async def last_seq(self) -> int:
        return await self.connection.fetchval("SELECT max(notification_id) FROM limitup_events") or 0

    async def row(self, seq: int) -> Row:
        record = await self.connection.fetchrow(f"{_ROWS} WHERE notification_id = $1", seq)
        if record is None:
            raise Damaged(seq, "is missing")
        return cast(Row, tuple(record))

    async def event(self, seq: int) -> Event:
        _, _, _, _, state, _, _ = await self.row(seq)
        return event_of(seq, state)

    async def events_at(self, seqs: Sequence[int], size: int = 500) -> AsyncIterator[Event]:
        """The seqs must be in order."""
        query = """
            SELECT seq, (SELECT state FROM limitup_events WHERE notification_id = seq)
            FROM unnest($1::bigint[]) AS seq
        """
        for start in range(0, len(seqs), size):
            for seq, state in await self.connection.fetch(query, seqs[start : start + size]):
                if state is None:
                    raise Damaged(seq, "is missing")
                yield event_of(seq, state)

    async def page(self, after: int, size: int) -> list[Row]:
        query = f"{_ROWS} WHERE notification_id > $1 ORDER BY notification_id LIMIT $2"
        return cast(list[Row], list(map(tuple, await self.connection.fetch(query, after, size))))

    async def pages(self, after: int = 0, size: int | None = None) -> AsyncIterator[list[Row]]:
        while rows := await self.page(after, size or PAGE):
            yield rows
            after = rows[-1][0]

    async def events_of(
        self, aggregate_id: str, after: int, until: int, containing: bytes = b""
    ) -> AsyncIterator[Event]:
        query = (
            "SELECT originator_version, state FROM limitup_events WHERE originator_id = $1 "
            "AND originator_version > $2 AND originator_version <= $3 AND position($4 IN state) > 0 "
            f"ORDER BY 1 LIMIT {PAGE}"
        )
        while records := await self.connection.fetch(query, aggregate_id, after, until, containing):
            for seq, state in records:
                yield event_of(seq, state)
            after = records[-1][0]

    async def seq_at(self, at: Timestamp) -> int:
        """The last event at or before that time; zero if there is none."""
        low, high = 0, await self.last_seq()
        while low < high:
            middle = (low + high + 1) // 2
            if (await self.event(middle)).at <= at:
                low = middle
            else:
                high = middle - 1
        return low

    async def command_behind(self, seq: int) -> Command:
        """The one that was being handled when that event was recorded."""
        _, stored = await self.stored_command(seq)
        return decode_command(stored)

    async def stored_command(self, seq: int) -> tuple[int, bytes]:
        """The same command, as it is stored, after the seq of its first event."""
        query = """
            SELECT notification_id, command FROM limitup_events
            WHERE notification_id <= $1 AND command IS NOT NULL ORDER BY 1 DESC LIMIT 1
        """
        if (record := await self.connection.fetchrow(query, seq)) is None:
            raise Damaged(seq, "was caused by no command")
        return record["notification_id"], record["command"]

    async def search(self, *texts: bytes, after: int = 0, until: int = 2**62) -> AsyncIterator[Event]:
        """The events whose JSON has all of those texts in it. The database reads the whole stretch."""
        tests = "".join(f" AND position(${n} IN state) > 0" for n in range(3, 3 + len(texts)))
        query = (
            "SELECT notification_id, state FROM limitup_events WHERE notification_id > $1 "
            f"AND notification_id <= $2{tests} ORDER BY 1 LIMIT {PAGE}"
        )
        while records := await self.connection.fetch(query, after, until, *texts):
            for seq, state in records:
                yield event_of(seq, state)
            after = records[-1][0] if len(records) == PAGE else until

    async def snapshot_seqs(self) -> list[int]:
        """Newest first, of any format, sound or not."""
        records = await self.connection.fetch(
            "SELECT DISTINCT originator_version FROM limitup_snapshots ORDER BY 1 DESC"
        )
        return [seq for (seq,) in records]

    async def snapshot_before(self, seq: int = 2**62) -> int | None:
        """The newest below that seq. Unlike the whole list, it takes no longer as the log grows."""
        query = "SELECT max(originator_version) FROM limitup_snapshots WHERE originator_version < $1"
        return cast(int | None, await self.connection.fetchval(query, seq))

    async def snapshot(self, seq: int, *, sound_only: bool = True) -> snapshots.States:
        table = SOUND_SNAPSHOTS if sound_only else "limitup_snapshots"
        query = f"SELECT originator_id, state FROM {table} WHERE originator_version = $1 AND topic = $2"
        return {row[0]: row[1] for row in await self.connection.fetch(query, seq, snapshots.TOPIC)}

    async def edition(self) -> int:
        """Of the engine that decides at the log's end. Raises TooNew if this version does not know it."""
        edition = 1
        for seq, state in await self.connection.fetch(_EDITION_EVENTS):
            with suppress(msgspec.DecodeError):
                edition = max(edition, msgspec.json.decode(state, type=_AnyEdition).edition)
            try:
                edition_numbered(edition)
            except UnknownEdition as error:
                raise misfit(seq, error) from None
        return edition

    async def check_start(self) -> None:
        """The trigger lets a row be inserted below seq 1, where `pages` would never come across it."""
        first = await self.connection.fetchval("SELECT min(notification_id) FROM limitup_events")
        if first is not None and first < 1:
            raise Damaged(first, "does not belong in the log, which starts at seq 1")

    async def check_tail(self) -> None:
        """A snapshot is only ever stored after its events, so one beyond the end shows that some are gone."""
        last, taken = await self.last_seq(), await self.snapshot_before()
        if taken and taken > last:
            raise Damaged(last + 1, f"is missing: a snapshot shows that the log once reached seq {taken}")


@asynccontextmanager
async def read_log(database: Database) -> AsyncIterator[Log]:
    """The log as it stands now, whatever a writer adds meanwhile. Needs only the right to SELECT."""
    async with database.connect() as connection:
        # Closing the connection ends this. A rollback would fail if Ctrl-C came in the middle of a query.
        await connection.transaction(isolation="repeatable_read", readonly=True).start()
        if not await stored_format(connection):
            raise BadInput(
                f"There is no log in the schema {database.schema}, or this role may not use it; "
                "`limitup run` starts one"
            )
        log = Log(connection, database)
        await log.edition()
        yield log


class SharedLog(NamedTuple):
    database: Database
    view: str  # Postgres's name for what one transaction sees

    @asynccontextmanager
    async def read(self) -> AsyncIterator[Log]:
        """Raises Unavailable on any server but the one that shared it."""
        async with self.database.connect() as connection:
            await connection.transaction(isolation="repeatable_read", readonly=True).start()
            await connection.execute(f"SET TRANSACTION SNAPSHOT '{self.view}'")
            yield Log(connection)
