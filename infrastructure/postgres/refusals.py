"""The orders that gateways refused: a bounded number for each sender and trade date, and a count of all."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.times import BEFORE_ALL, Timestamp
from infrastructure.postgres.database import Connection

MOST_KEPT = 10_000  # for one sender, member and trade date
PAGE = 1000


class RefusedRequest(NamedTuple):
    received: Timestamp
    gateway: str
    sender: str
    member: str
    reason: str
    message: str
    terms: str  # a JSON object of texts


class NotKept(NamedTuple):
    received: Timestamp  # the last one
    sender: str
    member: str
    requests: int


@dataclass
class Batch:
    """One sender's refused requests for one member, since the last batch was stored."""

    requests: list[RefusedRequest] = field(default_factory=list)
    refused: int = 0  # with those that there is no room for
    last_received: Timestamp = BEFORE_ALL


_COUNT = """
    INSERT INTO limitup_refusal_counts AS old VALUES ($1, $2, $3, $4, $5, $6)
    ON CONFLICT (trade_date, sender, member) DO UPDATE SET refused = old.refused + $4, kept = old.kept + $5,
        last_received = greatest(old.last_received, $6)
"""


async def store(connection: Connection, day: date, sender: str, member: str, batch: Batch) -> bool:
    """Returns whether there is room for more on that date."""
    query = "SELECT kept FROM limitup_refusal_counts WHERE (trade_date, sender, member) = ($1, $2, $3)"
    room: int = max(MOST_KEPT - (await connection.fetchval(query, day, sender, member) or 0), 0)
    if records := [(day, *request) for request in batch.requests[:room]]:
        columns = ("trade_date", *RefusedRequest._fields)
        await connection.copy_records_to_table("limitup_refusals", records=records, columns=columns)
    await connection.execute(_COUNT, day, sender, member, batch.refused, len(records), batch.last_received)
    return len(records) < room


async def refused_on(connection: Connection, day: date, before: Timestamp) -> AsyncIterator[RefusedRequest]:
    """In the order of their receipt."""
    query = f"""
        SELECT number, {", ".join(RefusedRequest._fields)} FROM limitup_refusals
        WHERE trade_date = $1 AND received < $2 AND (received, number) > ($3, $4)
        ORDER BY received, number LIMIT {PAGE}
    """
    after = "", 0
    while records := await connection.fetch(query, day, before, *after):
        for _, *columns in records:
            yield RefusedRequest(*columns)
        after = records[-1]["received"], records[-1]["number"]


async def not_kept_on(connection: Connection, day: date) -> list[NotKept]:
    query = """
        SELECT last_received, sender, member, refused - kept FROM limitup_refusal_counts
        WHERE trade_date = $1 AND refused > kept ORDER BY 1, 2, 3
    """
    return [NotKept(*record) for record in await connection.fetch(query, day)]


async def dates_with_refusals(connection: Connection, first: date, last: date) -> list[date]:
    if await connection.fetchval("SELECT to_regclass('limitup_refusals')") is None:
        return []  # the tables have format 1, and only a writer upgrades them
    query = "SELECT DISTINCT trade_date FROM limitup_refusal_counts WHERE trade_date BETWEEN $1 AND $2"
    return sorted(day for (day,) in await connection.fetch(query, first, last))


async def refused_with_id(
    connection: Connection, member: str | None, ids: list[str], first: date, last: date
) -> list[RefusedRequest]:
    """One member's, or everyone's, in the order of their receipt. None for a role that reads only the log."""
    if not await connection.fetchval("SELECT has_table_privilege(to_regclass('limitup_refusals'), 'SELECT')"):
        return []
    query = f"""
        SELECT {", ".join(RefusedRequest._fields)} FROM limitup_refusals
        WHERE trade_date BETWEEN $3 AND $4 AND member = coalesce($1, member) AND terms->>'id' = ANY($2)
        ORDER BY trade_date, received, number
    """
    return [RefusedRequest(*record) for record in await connection.fetch(query, member, ids, first, last)]
