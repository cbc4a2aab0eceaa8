"""A session on one host, set up for one schema."""

import asyncio
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import asyncpg

from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres import pooler
from infrastructure.postgres.dsn import Dsn, Host
from infrastructure.postgres.host import connect_to

if TYPE_CHECKING:
    from infrastructure.postgres.database import Connection

OLDEST_POSTGRES = 15
CONNECT_SECONDS = 10

# Turned off, each from the version of Postgres that has it. A reader holds a transaction for as long as
# its output takes, and a writer may wait long for its input. Limitup times its own statements.
_TIMEOUTS = {
    "statement_timeout": OLDEST_POSTGRES,
    "lock_timeout": OLDEST_POSTGRES,
    "idle_in_transaction_session_timeout": OLDEST_POSTGRES,
    "idle_session_timeout": OLDEST_POSTGRES,
    "transaction_timeout": 17,
}


class Kind(NamedTuple):
    """In the words of target_session_attrs."""

    access: str
    role: str


async def open_session(host: Host, dsn: Dsn, schema: str, timeout: float | None) -> tuple["Connection", Kind]:
    """`timeout` is for each statement, in seconds."""
    connect = partial(connect_to, host, dsn.parameters, timeout)
    seconds = int(dsn.parameters.get("connect_timeout", CONNECT_SECONDS))
    async with asyncio.timeout(seconds if seconds > 0 else None) as limit:
        connection = await connect()
        try:
            if (version := connection.get_server_version().major) < OLDEST_POSTGRES:
                raise Unavailable(f"Limitup needs Postgres {OLDEST_POSTGRES} or later, and this is {version}")
            settings = dsn.server_settings
            if await pooler.is_pooled(connection):
                settings = dsn.settings_in_options | settings  # it may have been told to drop them
                if deadline := limit.when():
                    limit.reschedule(deadline + pooler.PATIENCE)
                await pooler.check_session_mode(connection, connect)
            await _apply_settings(connection, settings, schema, dsn)
            return connection, await _checked_kind(connection, schema)
        except BaseException:
            connection.terminate()
            raise


async def _apply_settings(connection: "Connection", settings: dict[str, str], schema: str, dsn: Dsn) -> None:
    """After connecting, because a pooler refuses or drops the settings that come with a login."""
    version = connection.get_server_version().major
    own = [f"SET {name} = 0" for name, since in _TIMEOUTS.items() if version >= since]
    await connection.execute("; ".join([*own, f'SET search_path = "{schema}"']))
    for name, value in settings.items():
        if name.lower() in (*_TIMEOUTS, "search_path", "client_encoding"):
            continue
        try:
            await connection.execute("SELECT set_config($1, $2, false)", name, value)
        except asyncpg.UndefinedObjectError:
            which = "a parameter" if dsn.has_password_parameter else f"a parameter, {name},"
            raise BadInput(f"The DSN has {which} that neither Limitup nor Postgres knows") from None


async def _checked_kind(connection: "Connection", schema: str) -> Kind:
    ((path, read_only, in_recovery),) = await connection.fetch(
        "SELECT current_setting('search_path'), current_setting('transaction_read_only')::boolean, "
        "pg_is_in_recovery()"
    )
    if path.strip('"') != schema:
        raise pooler.SharedSession
    return Kind("read-only" if read_only else "read-write", "standby" if in_recovery else "primary")
