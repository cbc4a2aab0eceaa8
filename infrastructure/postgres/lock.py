"""The advisory lock that elects the one writer."""

from hashlib import sha256

import asyncpg

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Connection

# Long enough for Postgres to notice that the last writer was killed.
LOCK_WAIT = "2s"
# A server speaks to Postgres many times a second, so one that is silent for this long is frozen or cut off.
LEASE = 3  # seconds
# A standby can see no more of a connection than its name, and when it last spoke.
SERVER = "limitup serve"
LONGER = f"{SERVER}, lease "  # and the seconds
HEARTBEAT = "limitup heartbeat for "  # and the process id of the lock's connection


class Held(Unavailable):
    def __init__(self) -> None:
        super().__init__("Another writer holds this log; wait for it to finish, or stop it")


def key_for(purpose: str) -> int:
    return int.from_bytes(sha256(f"limitup:{purpose}".encode()).digest()[:8], signed=True)


async def lock(connection: Connection, schema: str) -> None:
    if await _is_read_only(connection):
        raise Unavailable("This Postgres is read-only, as a replica is; to write the log, name the primary")
    try:
        async with connection.transaction():
            await connection.execute(f"SET LOCAL lock_timeout = '{LOCK_WAIT}'")
            await connection.execute("SELECT pg_advisory_lock($1)", key_for(schema))
    except asyncpg.LockNotAvailableError:
        raise Held from None


async def try_lock(connection: Connection, schema: str) -> bool:
    if await _is_read_only(connection):
        return False
    return bool(await connection.fetchval("SELECT pg_try_advisory_lock($1)", key_for(schema)))


async def _is_read_only(connection: Connection) -> bool:
    """A replica has locks of its own, and would grant this one."""
    return bool(await connection.fetchval("SHOW transaction_read_only") == "on")


async def accept_lease(connection: Connection, seconds: int = LEASE) -> int:
    """Lets a standby end this connection if it falls silent for that long. Gives its process id."""
    await _rename(connection, SERVER if seconds == LEASE else f"{LONGER}{seconds}")
    return int(await connection.fetchval("SELECT pg_backend_pid()"))  # the driver's own may be a pooler's


async def speak_for(connection: Connection, pid: int) -> None:
    """Renews the lease of another connection. It writes nothing, so it waits for no disk or replica."""
    await _rename(connection, f"{HEARTBEAT}{pid}")


async def _rename(connection: Connection, name: str) -> None:
    await connection.execute(f"SET application_name = '{name}'")


async def evict_silent_writer(connection: Connection, schema: str) -> bool:
    """Ends the connection of a server that holds the lock but has fallen silent. It then cannot append."""
    key = key_for(schema) % 2**64
    evicted = await connection.fetchval(
        f"""
        SELECT pg_terminate_backend(a.pid) FROM pg_locks l JOIN pg_stat_activity a USING (pid),
            LATERAL (
                SELECT max(state_change) FROM pg_stat_activity
                WHERE pid = a.pid OR application_name = '{HEARTBEAT}' || a.pid
            ) AS heard (at),
            coalesce(substring(a.application_name FROM '{LONGER}([0-9]+)')::int, {LEASE}) AS lease
        WHERE l.locktype = 'advisory' AND l.granted AND l.classid = $1 AND l.objid = $2 AND l.objsubid = 1
          AND a.datname = current_database() AND a.usename = current_user
          AND starts_with(a.application_name, '{SERVER}') AND a.wait_event IN ('ClientRead', 'ClientWrite')
          AND heard.at < clock_timestamp() - lease * interval '1 second'
        """,
        key >> 32,
        key % 2**32,
    )
    return bool(evicted)
