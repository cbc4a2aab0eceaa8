"""Keeps the market in memory by reading the log, for a standby or a read-only server. It only reads."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

import asyncpg

from domain.market import Market
from domain.matching.bbo_feed import BboFeed
from domain.matching.events import BookEvent
from domain.times import Timestamp
from infrastructure.chain import Chain, Row
from infrastructure.codec import decode_command
from infrastructure.errors import Failure, Unavailable
from infrastructure.mapper import event_of
from infrastructure.postgres.database import Connection
from infrastructure.postgres.log import Log
from infrastructure.postgres.readers import Readers
from infrastructure.postgres.schema import stored_format
from infrastructure.postgres.time_limit import Renew, time_limit
from services.engine.authentication import Authenticator
from services.engine.decisions import Decision
from services.engine.recovery import catch_up, recover, replay
from services.engine.source import Source, T

Rebuilt = tuple[Market, Chain]

DATABASE_TIME_LIMIT = 15
LOOK_EVERY = 0.02  # seconds. A replica has no LISTEN, and a NOTIFY would slow the writer's commits
PAGE = 500  # events; callers are answered between pages

# Read from the bytes, since a newer edition's command may not decode. In a user's text, quotes are escaped.
_CONTINUES_LIST = b'"continues_list":true'
_END_AND_HASH = """
    SELECT max(notification_id), (SELECT hash FROM limitup_events WHERE notification_id = $1)
    FROM limitup_events
"""
_REPLACED = "The log no longer has the last event that this server read; it has been restored or replaced"


async def read_to_end(connection: Connection, rebuilt: Rebuilt | None = None) -> Rebuilt | None:
    """The market at the log's end, if there is a log. It takes any older format."""
    log = Log(connection)
    async with time_limit(DATABASE_TIME_LIMIT, connection) as renew:
        if not (await stored_format(connection) and (last := await log.last_seq())):
            return None
        if rebuilt:
            await catch_up(log, *rebuilt, await _end_of(log, rebuilt[1]), renew)
        return rebuilt or await recover(log, last, renew)


async def _end_of(log: Log, chain: Chain) -> int:
    """The last seq, provided that the log still holds what has been read from it."""
    ((last, head),) = await log.connection.fetch(_END_AND_HASH, chain.seq)
    if head != chain.head:
        raise Unavailable(_REPLACED)
    return int(last)


class Follower(Source):
    """It decides nothing and fires no timer, so it shows the market as of its last event."""

    def __init__(
        self, connection: Connection, rebuilt: Rebuilt, readers: Readers, authenticator: Authenticator
    ) -> None:
        self._log = Log(connection)
        self._market, self._chain = rebuilt
        self._feed = self._market.feed = BboFeed(self._market.books.values())
        self._is_awaited = asyncio.Event()
        super().__init__(self._chain.seq, readers, authenticator)

    def now(self) -> Timestamp:
        return self._market.now

    async def query(self, look: Callable[[Market], T]) -> T:
        self._check_is_serving()  # after a takeover the market is the writer's, and runs ahead of the log
        return look(self._market)

    async def wait_towards(self, at: Timestamp) -> None:
        await self.reach(self.durable_seq + 1)

    async def reach(self, seq: int) -> None:
        if seq > self.durable_seq:
            self._is_awaited.set()
        await super().reach(seq)

    async def follow_for(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            self._is_awaited.clear()
            # A replica cancels a statement that is in the way of its replay. The next look goes on.
            with suppress(asyncpg.TransactionRollbackError):
                async with time_limit(DATABASE_TIME_LIMIT, self._log.connection) as renew:
                    await self._catch_up(renew)
            if self.failure:
                raise self.failure
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_EVERY):
                    await self._is_awaited.wait()
        with suppress(asyncpg.TransactionRollbackError):
            async with time_limit(DATABASE_TIME_LIMIT, self._log.connection):
                await stored_format(self._log.connection)  # refuses a newer one

    async def _catch_up(self, renew: Renew) -> None:
        """A commit holds whole lists of commands, so the log's end is always the end of one."""
        last, seq = await _end_of(self._log, self._chain), self._chain.seq
        rows: list[Row] = []
        while seq < last and not self.failure:
            if not (page := await self._log.page(seq, min(PAGE, last - seq))):
                raise Unavailable(_REPLACED)
            seq = page[-1][0]
            held_back = 0 if seq >= last else _rows_of_last_list(page)
            rows += page
            if held_back is not None:
                whole = len(rows) - held_back
                self._take(rows[:whole])
                del rows[:whole]
            renew()

    def _take(self, rows: list[Row]) -> None:
        """Whole lists, with no wait between their events."""
        decisions: list[Decision] = []
        try:
            for listed in _split(rows, _begins_list):
                decided = [self._apply(command) for command in _split(listed, _begins_command)]
                self._show(self._market, decided)
                decisions += decided
        except Exception as error:
            self.fail(error if isinstance(error, Failure) else Failure(f"Following failed with {error!r}"))
            return
        self._announce(decisions, self._chain.seq)

    def _apply(self, rows: list[Row]) -> Decision:
        """One command's events, and the best bids and offers that it and the timers before it left."""
        market = self._market
        messages = market.output = []
        for row in rows:
            self._chain.follow(row)
            seq, _, _, _, state, _, _ = row
            event = event_of(seq, state)
            if event.at != market.now:
                market.publish_bbo()
            replay(market, event, seq)
            messages.append(event)
            if isinstance(event, BookEvent):
                self._feed.touched[event.instrument] = None
        market.publish_bbo()
        _, _, _, _, _, command, _ = rows[0]
        return Decision(decode_command(command or b""), messages)


def _begins_command(row: Row) -> bool:
    _, _, _, _, _, command, _ = row
    return command is not None


def _begins_list(row: Row) -> bool:
    """A command that was sent alone is a list of one."""
    _, _, _, _, _, command, _ = row
    return command is not None and _CONTINUES_LIST not in command


def _rows_of_last_list(page: list[Row]) -> int | None:
    """None if no list begins on that page."""
    return next((count for count, row in enumerate(reversed(page), 1) if _begins_list(row)), None)


def _split(rows: list[Row], begins_part: Callable[[Row], bool]) -> Iterator[list[Row]]:
    starts = [place for place, row in enumerate(rows) if not place or begins_part(row)]
    return (rows[start:end] for start, end in pairwise([*starts, len(rows)]))
