"""The stored format. To change it, add a migration: a released one is never edited."""

from pathlib import Path

import structlog

from infrastructure.errors import BadInput, TooNew
from infrastructure.postgres.database import Connection
from infrastructure.postgres.lock import key_for
from infrastructure.postgres.pooler import is_pooled

FORMAT = 2
# Format N is the files named N-*.sql, in the order of their names.
MIGRATIONS = Path(__file__).parent / "migrations"

logger = structlog.get_logger()


async def stored_format(connection: Connection) -> int:
    """Zero where there is no log. Refuses a log that a newer Limitup wrote."""
    if await connection.fetchval("SELECT to_regclass('limitup_format')") is None:
        return 0
    version: int = await connection.fetchval("SELECT coalesce(max(version), 0) FROM limitup_format")
    if version > FORMAT:
        raise TooNew(
            f"This log has format {version}, from a newer version of Limitup; this one reads up to "
            f"format {FORMAT}. Upgrade Limitup"
        )
    return version


async def migrate(connection: Connection, schema: str) -> None:
    """Anyone may create the tables, but only the writer may upgrade them."""
    if await stored_format(connection) == FORMAT:
        return
    async with connection.transaction():
        await connection.execute("SELECT pg_advisory_xact_lock($1)", key_for(f"migrate {schema}"))
        # A query sees what was created during the wait; the server's cache of names may not yet.
        await connection.execute("SELECT FROM pg_namespace LIMIT 0")
        version = await stored_format(connection)
        if not version:
            await _check_encoding(connection)
            await _point_out_a_stray_log(connection, schema)
        # IF NOT EXISTS would ask for the right to create a schema even where it is there.
        if not await connection.fetchval("SELECT true FROM pg_namespace WHERE nspname = $1", schema):
            await connection.execute(f'CREATE SCHEMA "{schema}"')
        for number in range(version + 1, FORMAT + 1):
            for migration in sorted(MIGRATIONS.glob(f"{number}-*.sql")):
                await connection.execute(migration.read_text(encoding="utf-8"))
            await connection.execute("INSERT INTO limitup_format VALUES ($1)", number)


async def _check_encoding(connection: Connection) -> None:
    if (encoding := await connection.fetchval("SHOW server_encoding")) != "UTF8":
        raise BadInput(
            f"This database's encoding is {encoding}, and a log needs UTF8 to hold every name. "
            "Make one with: CREATE DATABASE limitup ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0"
        )


async def _point_out_a_stray_log(connection: Connection, schema: str) -> None:
    """Behind a pooler that ignored search_path, the version that wrote format 1 put every log in public."""
    query = "SELECT true FROM pg_tables WHERE schemaname = 'public' AND tablename = 'limitup_events'"
    if await connection.fetchval(query) and await is_pooled(connection):
        logger.warning("new_log", schema=schema, hint="there is also a log that --schema public opens")
