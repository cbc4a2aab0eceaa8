"""Telling a pooler, such as PgBouncer, from Postgres, and its session mode from its others.

Nothing here leaves anything on a session, which may turn out to be someone else's as well.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

import asyncpg

from infrastructure.errors import Unavailable

if TYPE_CHECKING:
    from infrastructure.postgres.database import Connection

LOOKS = 5  # other clients of a busy pool can hide the sharing from any one look
PATIENCE = 1  # seconds; in session mode, a second client waits for as long as the pool is full


class SharedSession(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            "The DSN leads to a pooler in transaction or statement mode. The schema and the writer's lock "
            "belong to a session, so set pool_mode = session, or connect to Postgres itself"
        )


async def is_pooled(connection: "Connection") -> bool:
    """A pooler greets its client with a process id of its own making."""
    return not await _is_served_by(connection, connection.get_server_pid())


async def check_session_mode(
    connection: "Connection", connect: Callable[[], Awaitable["Connection"]]
) -> None:
    """In session mode a client keeps one server process, and no other client is given it."""
    pid = await (await connection.prepare("SELECT pg_backend_pid()", name="")).fetchval()
    with suppress(TimeoutError, asyncpg.PostgresError), ExitStack() as stack:  # the pool may be full
        async with asyncio.timeout(PATIENCE):
            other = await connect()
            stack.callback(other.terminate)
            await _is_served_by(other, pid)
        for _ in range(LOOKS):
            if not await _is_served_by(connection, pid) or await _is_served_by(other, pid):
                raise SharedSession


async def _is_served_by(connection: "Connection", pid: int) -> bool:
    return await connection.execute(f"SELECT WHERE pg_backend_pid() = {pid:d}") == "SELECT 1"
