"""What FIX sessions keep in Postgres.

It all goes through the writer's own connection, where commits wait their turn. So long work is done in
slices, one at a time, and in single statements where it can be.
"""

import asyncio
import zlib
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from time import monotonic
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import astuple, replace

from infrastructure.postgres.database import Connection
from infrastructure.postgres.gateway_rows import GatewayRows

PAGE = 500
LONGEST_RUN = 32  # messages in a row of the table. Stored rows depend on it, so it may never be lowered
MOST_KEPT = 1_000_000  # of each session's latest sequence numbers
PRUNED_AT_ONCE = 1000
RENUMBERED_AT_ONCE = 2000
SWEPT_AT_ONCE, PARTS_SWEPT_AT_ONCE = 1000, 2  # rows
SWEEP_PAUSE = 0.05  # seconds

Exclusive = Callable[[], AbstractAsyncContextManager[Connection]]  # lends that connection

_SAVE_SESSIONS = """
    INSERT INTO limitup_fix_sessions SELECT * FROM unnest($1::limitup_fix_sessions[])
    ON CONFLICT (name) DO UPDATE SET
        epoch = excluded.epoch, next_in = excluded.next_in, next_out = excluded.next_out,
        offered = excluded.offered, confirmed = excluded.confirmed,
        cancel_on_disconnect = excluded.cancel_on_disconnect, numbering = excluded.numbering
"""
_SAVE = f"""
    sessions AS ({_SAVE_SESSIONS}),
    progress AS (UPDATE limitup_fix_progress SET reported = greatest(reported, $2))
"""
_SAVE_CHECKPOINT = """
    WITH part AS (
        INSERT INTO limitup_fix_parts SELECT $1, $2, $3 WHERE $3::bytea IS NOT NULL
        ON CONFLICT (salt, number) DO UPDATE SET content = excluded.content
    )
    UPDATE limitup_fix_progress SET blotter = $4
"""
_PART = "SELECT content FROM limitup_fix_parts WHERE salt = $1 AND number = $2"
_IN_RANGE = f"""
    FROM limitup_fix_messages WHERE session = $1 AND numbering = $2 AND seq BETWEEN $3 AND $4
    AND run BETWEEN $3 AND $4 + {LONGEST_RUN}
"""
_PAGE = f"SELECT seq, type, body, sent_at, is_repeat {_IN_RANGE} ORDER BY run, seq LIMIT {PAGE}"
_PRUNE = "DELETE FROM limitup_fix_runs WHERE session = $1 AND numbering = $2 AND seq BETWEEN $3 AND $4"
_LAST_NUMBERING = "SELECT greatest($2, max(numbering)) FROM limitup_fix_runs WHERE session = $1"
_RENUMBER = f"""
    INSERT INTO limitup_fix_runs
    SELECT session, $7 + row_number() OVER (ORDER BY seq), type, body, $8, is_fill, is_repeat OR seq <= $5, $9
    {_IN_RANGE} AND (seq > $5 OR (is_fill AND seq > $6))
"""
_SWEEP_MESSAGES = """
    DELETE FROM limitup_fix_runs WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM limitup_fix_runs WHERE session = $2 AND numbering < $3
        ORDER BY numbering, seq LIMIT $1
    ))
"""
_SWEEP_PARTS = """
    DELETE FROM limitup_fix_parts WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM limitup_fix_parts WHERE salt <> $2 LIMIT $1
    ))
"""


class SessionState(Struct):
    name: str
    epoch: int = 0  # how often the sequence numbers have been reset
    next_in: int = 1  # every message before this one is in the log, or has been answered
    next_out: int = 1
    offered: int = 0  # the client may have seen our messages up to this one
    confirmed: int = 0  # and has certainly seen them up to this one
    cancel_on_disconnect: bool = False
    numbering: int = 0  # its stored messages that have another are left over from resets


Run = tuple[str, int, str, bytes, str, bool, bool, int, int]  # a row of limitup_fix_runs


class Stored(NamedTuple):
    seq: int
    type: str
    body: bytes
    sent_at: str
    is_repeat: bool  # it may have gone out before a reset, under another number


class Checkpoint(NamedTuple):
    image: bytes
    salt: bytes
    parts: int  # how many go with the image
    new_part: bytes | None  # the last of them


class Progress(NamedTuple):
    reported: int  # the stored one never goes back
    checkpoint: Checkpoint | None = None


class Renumbering(Struct):
    """A reset that is under way. What the client may have missed is copied, and numbered from 2."""

    numbering: int
    read: int  # up to this old number
    written: int = 1  # up to this new one


class _Sweep(NamedTuple):
    query: str
    limit: int
    arguments: tuple[object, ...]


class Store:
    def __init__(self, exclusive: Exclusive) -> None:
        self._exclusive = exclusive
        self._turn = asyncio.Lock()
        self._sweeps: dict[str | None, _Sweep] = {}  # by session; the parts have none
        self._swept_at = 0.0

    async def sessions(self) -> list[SessionState]:
        async with self._exclusive() as connection:
            states = [SessionState(*row) for row in await connection.fetch("TABLE limitup_fix_sessions")]
        for state in states:
            if state.numbering:
                self._sweep_later(state)
        return states

    async def progress(self) -> tuple[int, bytes | None]:
        """The last event that has been reported, and the latest checkpoint's image."""
        async with self._exclusive() as connection:
            ((reported, image),) = await connection.fetch("TABLE limitup_fix_progress")
        try:
            return reported, zlib.decompress(image or b"")
        except zlib.error:
            return reported, None

    async def part(self, salt: bytes, number: int) -> bytes | None:
        async with self._exclusive() as connection:
            content: bytes | None = await connection.fetchval(_PART, salt, number)
        return content

    async def save(self, checkpoint: Checkpoint) -> None:
        image, salt, parts, new_part = checkpoint
        image = await asyncio.to_thread(zlib.compress, image, 1)
        async with self._in_turn() as connection:
            await connection.execute(_SAVE_CHECKPOINT, salt, parts - 1, new_part, image)
            self._sweeps[None] = _Sweep(_SWEEP_PARTS, PARTS_SWEPT_AT_ONCE, (salt,))

    async def page(self, state: SessionState, first: int, last: int) -> list[Stored]:
        """The first few stored messages in that range."""
        async with self._in_turn() as connection:
            rows = await connection.fetch(_PAGE, state.name, state.numbering, first, last)
        return [Stored(*row) for row in rows]

    async def prune(self, earlier: SessionState, state: SessionState) -> None:
        """Deletes the messages that have become too old since `earlier`."""
        if (oldest := _oldest_kept(state)) > (first := _oldest_kept(earlier)):
            async with self._exclusive() as connection:
                await connection.execute(_PRUNE, state.name, state.numbering, first, oldest - 1)

    async def begin_reset(self, stored: Callable[[], SessionState], now: str) -> Renumbering:
        """Copies all but the last slice, while commits go on and add to what is `stored`."""
        old = stored()
        async with self._in_turn() as connection:
            numbering = 1 + await connection.fetchval(_LAST_NUMBERING, old.name, old.numbering)
        work = Renumbering(numbering, max(min(old.offered, old.confirmed), _oldest_kept(old) - 1))
        left = old.next_out - work.read  # counting down, so that no stream of reports can outrun it
        while (left := left - RENUMBERED_AT_ONCE) > 0:
            async with self._in_turn() as connection:
                await _renumber(connection, work, old, stored().next_out - left - 1, now)
        return work

    async def reset(self, old: SessionState, work: Renumbering, now: str) -> SessionState:
        """Starts again after a Logon each way. No message may be numbered meanwhile."""
        async with self._exclusive() as connection, connection.transaction():
            await _renumber(connection, work, old, old.next_out - 1, now)
            new = replace(old, epoch=old.epoch + 1, numbering=work.numbering, next_in=2, confirmed=0)
            new.next_out, new.offered = work.written + 1, work.written
            await connection.execute(_SAVE_SESSIONS, [astuple(new)])
        self._sweep_later(new)
        return new

    async def sweep(self) -> None:
        """Now and then, deletes a slice of what resets and earlier trade dates have left behind."""
        if self._sweeps and monotonic() - self._swept_at >= SWEEP_PAUSE:
            async with self._exclusive() as connection, connection.transaction():
                whose = next(iter(self._sweeps))  # only now, or a newer image might be stored first
                sweep = self._sweeps.pop(whose)
                # Postgres may think the table small, and compare every row with every ctid: seconds of work.
                await connection.execute("SET LOCAL enable_seqscan = off")
                if _rows(await connection.execute(sweep.query, sweep.limit, *sweep.arguments)) == sweep.limit:
                    self._sweeps[whose] = sweep
            self._swept_at = monotonic()

    def _sweep_later(self, state: SessionState) -> None:
        self._sweeps[state.name] = _Sweep(_SWEEP_MESSAGES, SWEPT_AT_ONCE, (state.name, state.numbering))

    @asynccontextmanager
    async def _in_turn(self) -> AsyncIterator[Connection]:
        """Runs one client's work at a time, so that a commit never waits for more than one."""
        async with self._turn, self._exclusive() as connection:
            yield connection


def runs_of(
    state: SessionState, first: int, msg_type: str, is_fill: bool, bodies: list[bytes], now: str
) -> Iterator[Run]:
    """For messages that are numbered from `first`. No body may hold a line feed."""
    for start in range(0, len(bodies), LONGEST_RUN):
        run = bodies[start : start + LONGEST_RUN]
        last = first + start + len(run) - 1
        yield state.name, last, msg_type, b"\n".join(run), now, is_fill, False, state.numbering, len(run)


def gateway_rows_for(sessions: Iterable[SessionState], runs: Sequence[Run], reported: int) -> GatewayRows:
    return GatewayRows(_SAVE, (list(map(astuple, sessions)), reported), "limitup_fix_runs", runs)


async def _renumber(
    connection: Connection, work: Renumbering, old: SessionState, last: int, now: str
) -> None:
    source = old.name, old.numbering, work.read + 1, last, old.offered, old.confirmed
    work.written += _rows(await connection.execute(_RENUMBER, *source, work.written, now, work.numbering))
    work.read = last


def _rows(status: str) -> int:
    return int(status.split()[-1])


def _oldest_kept(state: SessionState) -> int:
    return max(0, state.next_out - MOST_KEPT) // PRUNED_AT_ONCE * PRUNED_AT_ONCE
