"""Finding an order's events, and the commands behind them. Each search reads only the aggregates it names."""

from collections.abc import Collection

from domain.messages import Event, type_of
from infrastructure.codec import encode
from infrastructure.errors import Damaged
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log

_EVENTS = "SELECT originator_version, state FROM limitup_events"


def mention(field: str, value: str) -> bytes:
    """In an event's JSON, under any name that ends so: `id` also finds `new_id` and `buy_id`."""
    return field.encode() + b'":' + encode(value)


async def nearest(
    log: Log, aggregate_id: str, kind: type[Event], start: int, end: int, count: int = 1, *texts: bytes
) -> list[Event]:
    """The first few with those texts, going from one seq towards another, up or down. Both are left out."""
    tests = "".join(f" AND position(${n} IN state) > 0" for n in range(6, 6 + len(texts)))
    query = f"""
        {_EVENTS} WHERE originator_id = $1 AND topic = $2 AND originator_version > $3
        AND originator_version < $4{tests} ORDER BY 1 {"DESC" if end < start else ""} LIMIT $5
    """
    bounds = sorted((start, end))
    records = await log.connection.fetch(query, aggregate_id, type_of(kind), *bounds, count, *texts)
    return [event_of(*record) for record in records]


async def naming(
    log: Log, aggregate_ids: Collection[str], member: str, ids: list[str], after: int, until: int
) -> list[Event]:
    """Those that have both the member and one of the ids, though perhaps on different sides of a trade."""
    query = f"""
        {_EVENTS} WHERE originator_id = ANY($1) AND originator_version > $2 AND originator_version <= $3
        AND CASE WHEN position($4 IN state) > 0 AND position($5 IN state) > 0 THEN EXISTS (
            SELECT FROM json_each_text(convert_from(state, 'UTF8')::json)
            WHERE key IN ('id', 'new_id', 'buy_id', 'sell_id') AND value IN (SELECT unnest($6::text[]))
        ) END ORDER BY 1
    """
    quick = mention("member", member), mention("id", ids[0]) if len(ids) == 1 else b""
    records = await log.connection.fetch(query, list(aggregate_ids), after, until, *quick, ids)
    return [event_of(*record) for record in records]


async def first_of_its_command(log: Log, seq: int) -> int:
    query = "SELECT notification_id FROM limitup_events WHERE notification_id <= $1 AND command IS NOT NULL"
    first: int | None = await log.connection.fetchval(f"{query} ORDER BY 1 DESC LIMIT 1", seq)
    if first is None:
        raise Damaged(seq, "was caused by no command")
    return first
