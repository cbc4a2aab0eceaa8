"""Finds what a request did. Its mark is stored in its commands, so the two are committed as one."""

from hashlib import sha256

from infrastructure.postgres.log import Log

_PREFIX = "http:"
# The same expressions as in the index limitup_requests.
_PLACE = f"""position('"request":"{_PREFIX}'::bytea IN command)"""
_FIRST_SEQ = f"""
    SELECT notification_id FROM limitup_events
    WHERE {_PLACE} > 0 AND substring(command FROM {_PLACE} + 16 FOR 32) = $1
"""


def mark_for(sender: str, key: str) -> str:
    """Two senders may choose the same key."""
    return _PREFIX + sha256(f"{sender}\n{key}".encode()).hexdigest()[:32]


async def first_seq_of(log: Log, mark: str) -> int | None:
    # Asked for the minimum, the planner may prefer to walk the whole log in order.
    records = await log.connection.fetch(_FIRST_SEQ, mark.removeprefix(_PREFIX).encode())
    return min((record[0] for record in records), default=None)
