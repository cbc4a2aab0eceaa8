"""What FIX sessions keep in Postgres. Every write goes through the writer's own connection."""

from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import astuple

from infrastructure.postgres.database import Connection

TABLES = """
    CREATE TABLE limitup_fix_sessions (
        name text COLLATE "C" PRIMARY KEY,
        epoch bigint NOT NULL,
        next_in bigint NOT NULL,
        next_out bigint NOT NULL,
        offered bigint NOT NULL,
        confirmed bigint NOT NULL,
        cancel_on_disconnect boolean NOT NULL
    );

    -- Application messages since the session's last reset, without their headers.
    CREATE TABLE limitup_fix_messages (
        session text COLLATE "C" NOT NULL,
        seq bigint NOT NULL,
        type text NOT NULL,
        body bytea NOT NULL,
        sent_at text NOT NULL,
        is_fill boolean NOT NULL,
        is_repeat boolean NOT NULL,
        PRIMARY KEY (session, seq)
    );

    -- One row: the last event that has been reported, and the orders as they stood at an earlier one.
    CREATE TABLE limitup_fix_progress (reported bigint NOT NULL, blotter bytea);
    INSERT INTO limitup_fix_progress VALUES (0, NULL);
"""
PAGE = 500

Transaction = Callable[[], AbstractAsyncContextManager[Connection]]

_SAVE_SESSION = """
    INSERT INTO limitup_fix_sessions VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (name) DO UPDATE
    SET epoch = $2, next_in = $3, next_out = $4, offered = $5, confirmed = $6, cancel_on_disconnect = $7
"""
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


class Sent(NamedTuple):
    session: str
    seq: int
    type: str
    body: bytes
    sent_at: str
    is_fill: bool = False
    is_repeat: bool = False  # it may have gone out before a reset, under another number


class Progress(NamedTuple):
    reported: int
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

    async def page(self, session: str, first: int, last: int) -> list[Sent]:
        """The first few stored messages in that range."""
        query = "SELECT * FROM limitup_fix_messages WHERE session = $1 AND seq BETWEEN $2 AND $3 ORDER BY seq"
        async with self._transaction() as connection:
            return [
                Sent(*row) for row in await connection.fetch(f"{query} LIMIT {PAGE}", session, first, last)
            ]

    async def save(self, sessions: Sequence[SessionState], sent: Sequence[Sent], progress: Progress) -> None:
        async with self._transaction() as connection:
            await connection.executemany(_SAVE_SESSION, [astuple(session) for session in sessions])
            if sent:
                await connection.copy_records_to_table("limitup_fix_messages", records=sent)
            await connection.execute(
                "UPDATE limitup_fix_progress SET reported = $1, blotter = coalesce($2, blotter)", *progress
            )

    async def reset(self, old: SessionState, now: str) -> SessionState:
        """Starts again after a Logon each way. What the client may have missed is renumbered from 2."""
        async with self._transaction() as connection:
            status = await connection.execute(_RENUMBER, old.name, old.offered, old.confirmed, now)
            last = 1 + int(status.split()[-1])
            new = SessionState(old.name, old.epoch + 1, 2, last + 1, last, 0, old.cancel_on_disconnect)
            await connection.execute(_SAVE_SESSION, *astuple(new))
        return new
