"""Finding the commands behind stored events."""

from domain.matching.commands import BookCommand
from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Event
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log


async def queued_for(log: Log, closed: WindowClosed) -> list[BookCommand]:
    """The commands that waited in that window, in order. It reads back only to the window's start."""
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
