"""Where a log lives, and connections to it."""

import random
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import TypeAlias
from urllib.parse import unquote

import asyncpg

from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres.dsn import Dsn, Host, read_dsn
from infrastructure.postgres.parameters import check_supported
from infrastructure.postgres.session import CONNECT_SECONDS, open_session

DEFAULT_SCHEMA = "limitup"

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
    writes: bool = False  # then, of several hosts, only one that takes writes will do
    _suited: list[Host] = field(default_factory=list, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_schema_name(self.schema)
        read_dsn(self.dsn)  # refuses a faulty one

    @asynccontextmanager
    async def connect(self, timeout: float | None = None) -> AsyncIterator[Connection]:
        """`timeout` is for each statement, in seconds."""
        connection = await self.open(timeout)
        try:
            yield connection
        except (*DRIVER_ERRORS, ConnectionError, TimeoutError) as error:
            raise Unavailable(f"The database failed: {describe(error)}") from error
        finally:
            try:
                await connection.close(timeout=CONNECT_SECONDS)
            except (*DRIVER_ERRORS, OSError):
                connection.terminate()

    async def open(self, timeout: float | None = None) -> Connection:
        _, connection = await self.choose_host(timeout)
        return connection

    async def choose_host(self, timeout: float | None = None) -> tuple[Host, Connection]:
        """Gives each host its own time. The last that suited comes first, so a dead one delays us once."""
        dsn = read_dsn(self.dsn)
        check_supported(dsn.parameters)
        wanted, must = self._wanted(dsn)
        hosts = list(dsn.hosts)
        if dsn.parameters.get("load_balance_hosts") == "random":
            random.shuffle(hosts)
        else:
            hosts.sort(key=lambda host: host not in self._suited)

        causes: dict[Host, str] = {}
        unsuited: list[tuple[Host, Connection]] = []
        try:
            for host in hosts:
                try:
                    connection, kind = await open_session(host, dsn, self.schema, timeout)
                except (*DRIVER_ERRORS, OSError) as error:
                    causes[host] = describe(error)
                    continue
                if wanted in ("any", *kind):
                    self._suited[:] = [host]
                    return host, connection
                unsuited.append((host, connection))
                causes[host] = f"it is a {kind.access} {kind.role}, and {wanted} is wanted"
            if unsuited and not must:
                return unsuited.pop(0)
        finally:
            for _, connection in unsuited:
                connection.terminate()
        named = (f"{unquote(str(host))}: {cause}" if host.name else cause for host, cause in causes.items())
        raise Unavailable(f"Cannot connect to the database: {'; '.join(named)}")

    def _wanted(self, dsn: Dsn) -> tuple[str, bool]:
        """The kind of session to look for, and whether no other kind will do."""
        asked = dsn.parameters.get("target_session_attrs")
        if asked and asked not in ("any", "prefer-standby"):
            return asked, True
        if len(dsn.hosts) > 1 and self.writes:
            return "read-write", True
        # A replica can lag, so unless it is asked for, it is the last resort.
        return (asked or "read-write").removeprefix("prefer-"), False


def describe(error: BaseException) -> str:
    # What the driver says when Postgres has ended an idle connection, and the socket has yet to close.
    if isinstance(error, asyncpg.InternalClientError) and "cannot switch to state" in str(error):
        return "it has ended the connection"
    return str(error).partition("\n")[0] or (
        "no answer in time" if isinstance(error, TimeoutError) else repr(error)
    )
