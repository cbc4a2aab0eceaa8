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
    table: str = ""  # to which `records` are added
    records: Sequence[tuple[object, ...]] = ()


Append = Callable[[GatewayRows | None], Awaitable[None]]


class GatewayStatements:
    """One statement takes one round trip, where a transaction around a COPY takes five."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._prepared: dict[str, PreparedStatement[Record]] = {}

    async def insert(self, rows: Sequence[Row], gateway_rows: GatewayRows) -> None:
        clauses, arguments, table, records = gateway_rows
        statement = self._prepared.get(clauses) or await self._prepare(gateway_rows)
        await (statement.fetch(*arguments, rows, records) if table else statement.fetch(*arguments, rows))

    async def _prepare(self, gateway_rows: GatewayRows) -> "PreparedStatement[Record]":
        clauses, arguments, table, _ = gateway_rows
        events = f"SELECT * FROM unnest(${len(arguments) + 1}::limitup_row[])"
        records = f"SELECT * FROM unnest(${len(arguments) + 2}::{table}[])"
        added = f", records AS (INSERT INTO {table} {records})" if table else ""
        query = f"WITH {clauses}{added} INSERT INTO limitup_events ({', '.join(COLUMNS)}) {events}"
        self._prepared[clauses] = await self._connection.prepare(query)
        return self._prepared[clauses]
