import asyncio

from infrastructure.postgres.database import Database

IS_ENCRYPTED = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"


def ask(where, query):
    """On a connection of Limitup's own, to a Database or a DSN."""

    async def fetch():
        async with (Database(where) if isinstance(where, str) else where).connect() as connection:
            return await connection.fetchval(query)

    return asyncio.run(fetch())
