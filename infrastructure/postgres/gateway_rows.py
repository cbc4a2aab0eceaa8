"""A gateway's own rows, stored in the same commit as a batch of events."""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from asyncpg import Record
from asyncpg.prepared_stmt import PreparedStatement

from infrastructure.chain import COLUMNS, Row
from infrastructure.postgres.database import Connection


class GatewayRows(NamedTuple):
    clauses: str  # those of a WITH
    arguments: Sequence[object]


Append = Callable[[GatewayRows | None], Awaitable[None]]


class GatewayStatements:
    """One statement takes one round trip, where a transaction around a COPY takes five."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._prepared: dict[str, PreparedStatement[Record]] = {}

    async def insert(self, rows: Sequence[Row], gateway_rows: GatewayRows) -> None:
        statement = self._prepared.get(gateway_rows.clauses) or await self._prepare(gateway_rows)
        await statement.fetch(*gateway_rows.arguments, rows)

    async def _prepare(self, gateway_rows: GatewayRows) -> "PreparedStatement[Record]":
        events = f"SELECT * FROM unnest(${len(gateway_rows.arguments) + 1}::limitup_row[])"
        query = f"WITH {gateway_rows.clauses} INSERT INTO limitup_events ({', '.join(COLUMNS)}) {events}"
        self._prepared[gateway_rows.clauses] = await self._connection.prepare(query)
        return self._prepared[gateway_rows.clauses]
