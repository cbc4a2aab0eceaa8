"""Places in the log, and one aggregate's past, through the eventsourcing library's Repository."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast
from uuid import UUID

from eventsourcing.application import AggregateNotFoundError, Repository
from eventsourcing.persistence import AggregateRecorder, EventStore, JSONTranscoder, StoredEvent

from domain.market import Aggregate
from infrastructure.errors import Damaged, misfit
from infrastructure.mapper import LogMapper
from infrastructure.postgres.log import PAGE, SOUND_SNAPSHOTS, Log
from infrastructure.snapshots import UNREADABLE


async def before_command(log: Log, seq: int) -> int:
    """The last event before those of the command that was in hand at that seq."""
    try:
        first, _ = await log.stored_command(seq)
    except Damaged:  # a reader that starts at the beginning will say so
        return 0
    return first - 1


async def first_seq_of(log: Log, aggregate_id: str) -> int | None:
    query = "SELECT min(originator_version) FROM limitup_events WHERE originator_id = $1"
    return cast(int | None, await log.connection.fetchval(query, aggregate_id))


async def last_seq_of(log: Log, aggregate_id: str, until: int) -> int | None:
    query = (
        "SELECT max(originator_version) FROM limitup_events "
        "WHERE originator_id = $1 AND originator_version <= $2"
    )
    return cast(int | None, await log.connection.fetchval(query, aggregate_id, until))


async def seq_with_hash(log: Log, digest: bytes, until: int) -> int | None:
    """No index helps, so the database may read the log up to there."""
    query = "SELECT notification_id FROM limitup_events WHERE hash = $1 AND notification_id <= $2 LIMIT 1"
    return cast(int | None, await log.connection.fetchval(query, digest, until))


async def aggregate_at(log: Log, aggregate_id: str, seq: int) -> Aggregate | None:
    """The aggregate as it stood after that seq; None if it did not exist yet."""
    mapper = LogMapper(JSONTranscoder())
    events = EventStore(mapper, _Recorder(log, "limitup_events"))
    taken = await _last_sound_snapshot(log, aggregate_id, seq)
    that_one = f"(SELECT * FROM limitup_snapshots WHERE originator_version = {taken:d}) AS taken"
    snapshots = EventStore(mapper, _Recorder(log, that_one)) if taken else None
    try:
        return await _get(Repository(events, snapshot_store=snapshots), aggregate_id, seq)
    except UNREADABLE:
        return await _get(Repository(events), aggregate_id, seq)


async def _last_sound_snapshot(log: Log, aggregate_id: str, until: int) -> int:
    """Or zero. Asked in one query, Postgres may choose to check the hash of every snapshot first."""
    newest = (
        "SELECT max(originator_version) FROM limitup_snapshots "
        "WHERE originator_id = $1 AND originator_version <= $2"
    )
    is_sound = f"SELECT true FROM {SOUND_SNAPSHOTS} WHERE originator_id = $1 AND originator_version = $2"
    while seq := await log.connection.fetchval(newest, aggregate_id, until):
        if await log.connection.fetchval(is_sound, aggregate_id, seq):
            return cast(int, seq)
        until = seq - 1
    return 0


async def _get(repository: Repository[str], aggregate_id: str, seq: int) -> Aggregate | None:
    try:
        return await asyncio.to_thread(repository.get, aggregate_id, version=seq, projector_func=_project)
    except AggregateNotFoundError:
        return None


def _project(aggregate: Any, events: Iterable[Any]) -> Any:
    # The library's own projector spends most of its time on a protocol check of each event.
    for event in events:
        try:
            aggregate = event.mutate(aggregate)
        except UNREADABLE:
            raise
        except Exception as error:
            raise misfit(event.originator_version, error) from error
    return aggregate


class _Recorder(AggregateRecorder):
    """Serves the library, which blocks in a thread, from the asyncpg connection, a page at a time."""

    def __init__(self, log: Log, table: str) -> None:
        self._connection = log.connection
        self._table = table
        self._loop = asyncio.get_running_loop()

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        raise PermissionError("Only the sequencer writes the log")

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        if desc or limit:
            return self._page(str(originator_id), gt, lte, "DESC" if desc else "ASC", limit)
        # The repository only iterates, so a long history need not be in memory at once.
        return cast(Sequence[StoredEvent], self._stream(str(originator_id), gt, lte))

    def _stream(self, name: str, gt: int | None, lte: int | None) -> Iterator[StoredEvent]:
        while page := self._page(name, gt, lte, "ASC", PAGE):
            yield from page
            gt = page[-1].originator_version

    def _page(
        self, name: str, gt: int | None, lte: int | None, order: str, limit: int | None
    ) -> list[StoredEvent]:
        query = (
            f"SELECT originator_id, originator_version, topic, state FROM {self._table} "
            "WHERE originator_id = $1 AND originator_version > $2 AND originator_version <= $3 "
            f"ORDER BY originator_version {order} LIMIT $4"
        )
        fetch = self._connection.fetch(query, name, gt or 0, 2**63 - 1 if lte is None else lte, limit)
        return [
            StoredEvent(*record) for record in asyncio.run_coroutine_threadsafe(fetch, self._loop).result()
        ]
