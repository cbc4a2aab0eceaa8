"""What FIX sessions keep in Postgres. Every write goes through the writer's own connection."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractAsyncContextManager
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import astuple

from infrastructure.postgres.database import Connection
from infrastructure.postgres.rider import Rider

PAGE = 500
MOST_KEPT = 1_000_000  # of each session's latest sequence numbers
PRUNED_AT_ONCE = 1000

Transaction = Callable[[], AbstractAsyncContextManager[Connection]]

_SAVE_SESSIONS = """
    INSERT INTO limitup_fix_sessions SELECT * FROM unnest($1::limitup_fix_sessions[])
    ON CONFLICT (name) DO UPDATE SET
        epoch = excluded.epoch, next_in = excluded.next_in, next_out = excluded.next_out,
        offered = excluded.offered, confirmed = excluded.confirmed,
        cancel_on_disconnect = excluded.cancel_on_disconnect
"""
_SAVE = f"""
    sessions AS ({_SAVE_SESSIONS}),
    messages AS (INSERT INTO limitup_fix_messages SELECT * FROM unnest($2::limitup_fix_messages[])),
    progress AS (
        UPDATE limitup_fix_progress SET reported = greatest(reported, $3), blotter = coalesce($4, blotter)
    )
"""
_PAGE = f"""
    SELECT seq, type, body, sent_at, is_repeat FROM limitup_fix_messages
    WHERE session = $1 AND seq BETWEEN $2 AND $3 ORDER BY seq LIMIT {PAGE}
"""
_PRUNE = "DELETE FROM limitup_fix_messages WHERE session = $1 AND seq < $2"
# Sorting makes the DELETE finish before the first row goes back in.
_RENUMBER = """
    WITH old AS (DELETE FROM limitup_fix_messages WHERE session = $1 RETURNING *)
    INSERT INTO limitup_fix_messages
    SELECT session, 1 + row_number() OVER (ORDER BY seq), type, body, $4, is_fill, is_repeat OR seq <= $2
    FROM old WHERE seq > $2 OR (is_fill AND seq > $3)
"""


class SessionState(Struct):
    name: str
    epoch: int = 0  # how often the sequence numbers have been reset
    next_in: int = 1  # every message before this one is in the log, or has been answered
    next_out: int = 1
    offered: int = 0  # the client may have seen our messages up to this one
    confirmed: int = 0  # and has certainly seen them up to this one
    cancel_on_disconnect: bool = False


# A row of limitup_fix_messages. A plain tuple, since one is made for every message.
Sent = tuple[str, int, str, bytes, str, bool, bool]


class Stored(NamedTuple):
    seq: int
    type: str
    body: bytes
    sent_at: str
    is_repeat: bool  # it may have gone out before a reset, under another number


class Progress(NamedTuple):
    reported: int  # the stored one never goes back
    blotter: bytes | None = None  # None leaves the stored one as it is


class Store:
    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction

    async def sessions(self) -> list[SessionState]:
        async with self._transaction() as connection:
            return [SessionState(*row) for row in await connection.fetch("TABLE limitup_fix_sessions")]

    async def progress(self) -> Progress:
        async with self._transaction() as connection:
            (row,) = await connection.fetch("TABLE limitup_fix_progress")
        return Progress(*row)

    async def page(self, session: str, first: int, last: int) -> list[Stored]:
        """The first few stored messages in that range."""
        async with self._transaction() as connection:
            return [Stored(*row) for row in await connection.fetch(_PAGE, session, first, last)]

    async def prune(self, earlier: SessionState, state: SessionState) -> None:
        """Deletes the messages that have become too old since `earlier`."""
        if (oldest := _oldest_kept(state)) > _oldest_kept(earlier):
            async with self._transaction() as connection:
                await connection.execute(_PRUNE, state.name, oldest)

    async def reset(self, old: SessionState, now: str) -> SessionState:
        """Starts again after a Logon each way. What the client may have missed is renumbered from 2."""
        async with self._transaction() as connection:
            status = await connection.execute(_RENUMBER, old.name, old.offered, old.confirmed, now)
            last = 1 + int(status.split()[-1])
            new = SessionState(old.name, old.epoch + 1, 2, last + 1, last, 0, old.cancel_on_disconnect)
            await connection.execute(_SAVE_SESSIONS, [astuple(new)])
        return new


def rider_for(sessions: Iterable[SessionState], sent: Sequence[Sent], progress: Progress) -> Rider:
    return Rider(_SAVE, (list(map(astuple, sessions)), sent, *progress))


def _oldest_kept(state: SessionState) -> int:
    return max(0, state.next_out - MOST_KEPT) // PRUNED_AT_ONCE * PRUNED_AT_ONCE
