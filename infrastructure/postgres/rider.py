"""A gateway's own rows, stored in the same commit as a batch of events."""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from asyncpg import Record
from asyncpg.prepared_stmt import PreparedStatement

from infrastructure.chain import COLUMNS, Row
from infrastructure.postgres.database import Connection


class Rider(NamedTuple):
    clauses: str  # those of a WITH
    arguments: Sequence[object]


Append = Callable[[Rider | None], Awaitable[None]]


class RiderStatements:
    """One statement takes one round trip, where a transaction around a COPY takes five."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._prepared: dict[str, PreparedStatement[Record]] = {}

    async def insert(self, rows: Sequence[Row], rider: Rider) -> None:
        statement = self._prepared.get(rider.clauses) or await self._prepare(rider)
        await statement.fetch(*rider.arguments, rows)

    async def _prepare(self, rider: Rider) -> "PreparedStatement[Record]":
        events = f"SELECT * FROM unnest(${len(rider.arguments) + 1}::limitup_row[])"
        query = f"WITH {rider.clauses} INSERT INTO limitup_events ({', '.join(COLUMNS)}) {events}"
        self._prepared[rider.clauses] = await self._connection.prepare(query)
        return self._prepared[rider.clauses]
