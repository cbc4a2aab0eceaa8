"""A stretch of the log as events alone, for a reader that needs no commands and must be quick."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

import msgspec

from domain.messages import Event
from infrastructure.chain import Chain, is_chained
from infrastructure.codec import decode_events
from infrastructure.errors import Damaged
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log

PAGE = 1000

_COLUMNS = """
    SELECT array_agg(state), array_agg(command), array_agg(hash) FROM (
        SELECT state, command, hash FROM limitup_events WHERE notification_id > $1
        ORDER BY notification_id LIMIT $2
    ) AS page
"""


async def event_pages(log: Log, chain: Chain, until: int) -> AsyncIterator[list[Event]]:
    """It follows the chain. Postgres reads the next page meanwhile, so the caller must not use `log`."""

    def read(after: int) -> asyncio.Task[Any]:
        return asyncio.create_task(log.connection.fetchrow(_COLUMNS, after, max(0, min(PAGE, until - after))))

    ahead = read(chain.seq)
    try:
        while chain.seq < until:
            (states, commands, hashes), last = await ahead, min(chain.seq + PAGE, until)
            ahead = read(last)
            await asyncio.sleep(0)  # which sends it
            if (
                states
                and is_chained(chain.head, states, commands, hashes)
                and (events := _decoded(states, chain.seq, last))
            ):
                chain.seq, chain.head = last, hashes[-1]
            else:
                await ahead
                events = await _row_by_row(log, chain, last)
            yield events
        await ahead
    finally:
        ahead.cancel()
        await asyncio.gather(ahead, return_exceptions=True)


def _decoded(states: list[bytes], after: int, until: int) -> list[Event] | None:
    with suppress(msgspec.DecodeError, UnicodeDecodeError):
        events = decode_events(b"[%b]" % b",".join(states))
        if [event.seq for event in events] == list(range(after + 1, until + 1)):
            return events
    return None


async def _row_by_row(log: Log, chain: Chain, until: int) -> list[Event]:
    """It finds the damaged row, and says what is wrong with it."""
    events = []
    for row in await log.page(chain.seq, until - chain.seq):
        chain.follow(row)
        events.append(event_of(row[0], row[4]))
    if chain.seq < until:
        raise Damaged(chain.seq + 1, "is missing")
    return events
