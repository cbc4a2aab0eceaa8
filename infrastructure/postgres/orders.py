"""Finding an order's events, and the commands behind them."""

from collections.abc import Collection

from domain.matching.commands import BookCommand
from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Event
from infrastructure.codec import encode
from infrastructure.errors import Damaged
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log


def mention(field: str, value: str) -> bytes:
    """In an event's JSON, under any name that ends so: `id` also finds `new_id` and `buy_id`."""
    return field.encode() + b'":' + encode(value)


async def queued_for(log: Log, closed: WindowClosed) -> list[BookCommand]:
    """As they arrived. It reads back only as far as the window began, whatever plan the database picks."""
    query = """
        SELECT notification_id, state FROM limitup_events WHERE notification_id >= $1 AND notification_id < $2
        AND originator_id || '' = $3 AND topic = 'command_queued' ORDER BY 1 DESC
    """
    found: list[Event] = []
    end, stretch = closed.seq, 2 * closed.commands
    while len(found) < closed.commands and end > 0:
        records = await log.connection.fetch(query, end - stretch, end, closed.originator_id)
        found += (event_of(*record) for record in records)
        end, stretch = end - stretch, 2 * stretch
    return [event.queued for event in reversed(found[: closed.commands]) if isinstance(event, CommandQueued)]


async def naming(
    log: Log, aggregate_ids: Collection[str], member: str, ids: list[str], after: int, until: int
) -> list[Event]:
    """Those that have both the member and one of the ids, though perhaps on different sides of a trade."""
    query = """
        SELECT originator_version, state FROM limitup_events
        WHERE originator_id = ANY($1) AND originator_version > $2 AND originator_version <= $3
        AND CASE WHEN position($4 IN state) > 0 AND position($5 IN state) > 0 THEN EXISTS (
            SELECT FROM json_each_text(convert_from(state, 'UTF8')::json)
            WHERE key IN ('id', 'new_id', 'buy_id', 'sell_id') AND $6::jsonb ? value
        ) END ORDER BY 1
    """
    wanted = encode(dict.fromkeys(ids)).decode()  # keys are found by bisection, and an array's items are not
    quick = mention("member", member), mention("id", ids[0]) if len(ids) == 1 else b""
    records = await log.connection.fetch(query, list(aggregate_ids), after, until, *quick, wanted)
    return [event_of(*record) for record in records]


async def first_of_its_command(log: Log, seq: int) -> int:
    query = "SELECT notification_id FROM limitup_events WHERE notification_id <= $1 AND command IS NOT NULL"
    first: int | None = await log.connection.fetchval(f"{query} ORDER BY 1 DESC LIMIT 1", seq)
    if first is None:
        raise Damaged(seq, "was caused by no command")
    return first
