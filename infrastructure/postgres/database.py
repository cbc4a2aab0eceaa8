"""Where a log lives, and connections to it."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

import asyncpg

from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres.dsn import FAULTY, split_password

DEFAULT_SCHEMA = "limitup"
OLDEST_POSTGRES = 15
CONNECT_SECONDS = 10

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record]"
DRIVER_ERRORS = (asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)

_SCHEMA_NAME = re.compile(r"(?!pg_)[a-z_][a-z0-9_]{0,62}")


def check_schema_name(name: str) -> None:
    if not _SCHEMA_NAME.fullmatch(name):
        raise BadInput(
            f"{name!r} cannot name a schema: use up to 63 lower-case letters, digits and underscores, "
            "starting with neither a digit nor pg_"
        )


@dataclass(frozen=True)
class Database:
    dsn: str = field(repr=False)  # it may hold a password
    schema: str = DEFAULT_SCHEMA

    def __post_init__(self) -> None:
        check_schema_name(self.schema)
        split_password(self.dsn)  # refuses a faulty one

    @asynccontextmanager
    async def connect(self, timeout: float | None = None) -> AsyncIterator[Connection]:
        """`timeout` is for each statement, in seconds."""
        connection = await self.open(timeout)
        try:
            if (version := connection.get_server_version().major) < OLDEST_POSTGRES:
                raise Unavailable(f"Limitup needs Postgres {OLDEST_POSTGRES} or later, and this is {version}")
            yield connection
        except (*DRIVER_ERRORS, ConnectionError, TimeoutError) as error:
            raise Unavailable(f"The database failed: {describe(error)}") from error
        finally:
            try:
                await connection.close(timeout=CONNECT_SECONDS)
            except (*DRIVER_ERRORS, OSError):
                connection.terminate()

    async def open(self, timeout: float | None = None) -> Connection:
        settings = {"search_path": f'"{self.schema}"', "application_name": "limitup"}
        try:
            return await asyncpg.connect(
                self.dsn, timeout=CONNECT_SECONDS, command_timeout=timeout, server_settings=settings
            )
        except (ValueError, IndexError, OverflowError):
            # The driver's own message can quote a piece of the password.
            raise BadInput(FAULTY) from None
        except (*DRIVER_ERRORS, OSError) as error:
            raise Unavailable(f"Cannot connect to the database: {describe(error)}") from error


def describe(error: BaseException) -> str:
    # What the driver says when Postgres has ended an idle connection, and the socket has yet to close.
    if isinstance(error, asyncpg.InternalClientError) and "cannot switch to state" in str(error):
        return "it has ended the connection"
    return str(error).partition("\n")[0] or (
        "no answer in time" if isinstance(error, TimeoutError) else repr(error)
    )
