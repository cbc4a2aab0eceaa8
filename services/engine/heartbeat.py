"""Lets a standby tell a busy writer from a frozen one.

A writer whose event loop is free sends heartbeats on its own connection. While the loop is held up, a thread
sends them on another connection, but only for as long as it sees progress.
"""

import asyncio
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import structlog

from domain.times import BEFORE_ALL, Timestamp
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database
from infrastructure.postgres.journal import Journal
from infrastructure.postgres.lock import LEASE, accept_lease, speak_for
from infrastructure.postgres.time_limit import time_limit
from services.engine.decisions import Decision
from services.engine.sequencer import Sequencer

BEAT = 0.2  # seconds
HELD_UP = 2 * BEAT  # between two turns of the loop
# Sealing events, and making their reports and feeds, records nothing. This much is allowed for each.
SECONDS_PER_EVENT = 50e-6

logger = structlog.get_logger()


class Lease:
    """How long a standby should wait before evicting this server. It outlasts a turn as the writer.

    Slow work that shows no progress can get a server evicted. Until the log gets past that work, the server
    asks for twice the time that it took. So servers cannot keep evicting each other over the same work.
    """

    def __init__(self) -> None:
        self._longest = 0.0
        self._stalled_at = BEFORE_ALL  # the exchange's time

    @property
    def seconds(self) -> int:
        return max(LEASE, math.ceil(2 * self._longest))

    def note_stall(self, seconds: float, at: Timestamp) -> None:
        self._longest, self._stalled_at = max(self._longest, seconds), at

    def note_log(self, ends_at: Timestamp) -> None:
        if ends_at > self._stalled_at:
            self._longest = 0

    def note_commit(self, decisions: list[Decision]) -> None:
        if decisions[-1].command.at >= self._stalled_at:
            self._longest = 0


class Heartbeat:
    """For one turn as the writer, from the moment that it has the lock."""

    def __init__(self, database: Database, journal: Journal, lease: Lease) -> None:
        self._database, self._journal, self._lease = database, journal, lease
        self._sequencer: Sequencer | None = None
        self._asked = 0  # the lease that a standby sees
        self._least = 0
        self._is_vouching = False
        self._has_ended = False
        self._turned_at = self._progressed_at = time.monotonic()
        self._cpu_at_turn = time.process_time()
        self._slow_turns = 0
        self._looks = 0  # by the thread, since the loop's last turn
        self._seen = (0, 0)

    async def __aenter__(self) -> Self:
        pid = await self._ask()
        self._timer = asyncio.get_running_loop().call_later(BEAT, self._keep_noting_turns)
        threading.Thread(target=lambda: asyncio.run(self._beat(pid)), name="heartbeat", daemon=True).start()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._has_ended = True
        self._timer.cancel()
        self._note_turn()

    @contextmanager
    def vouching(self) -> Iterator[None]:
        """Counts the block as progress. It is for work that runs no rule and must end, such as a snapshot."""
        self._is_vouching = True
        try:
            yield
        finally:
            self._is_vouching = False

    def watch(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self._lease.note_log(sequencer.market.now)

    async def ask_for_at_least(self, seconds: int) -> None:
        self._least = seconds
        await self._ask()

    async def show_life(self) -> None:
        """Sends a heartbeat. That is also how an idle writer learns that the database has gone."""
        while True:
            await asyncio.sleep(BEAT)
            await asyncio.shield(self._ask() if self._asked > self._needed else self._journal.ping())

    @property
    def _needed(self) -> int:
        return max(self._least, self._lease.seconds)

    @property
    def _in_hand(self) -> int:
        """Events that are recorded and not yet given out."""
        return self._sequencer.market.seq - self._sequencer.announced_seq if self._sequencer else 0

    async def _ask(self) -> int:
        if self._needed > max(LEASE, self._asked):
            logger.info("longer_lease", seconds=self._needed)
        self._asked = self._needed
        async with self._journal.exclusive() as connection:
            return await accept_lease(connection, self._asked)

    def _keep_noting_turns(self) -> None:
        self._note_turn()
        self._timer = asyncio.get_running_loop().call_later(BEAT, self._keep_noting_turns)

    def _note_turn(self) -> None:
        now, cpu = time.monotonic(), time.process_time()
        seconds = now - self._turned_at
        self._slow_turns += seconds > HELD_UP
        # A process that was stopped while idle used no processor, ran no thread, and has no events in hand.
        has_run = max(cpu - self._cpu_at_turn, self._looks * BEAT) > LEASE / 4
        if seconds > LEASE / 2 and (has_run or self._in_hand or not self._sequencer):
            self._lease.note_stall(seconds, self._sequencer.market.now if self._sequencer else BEFORE_ALL)
        self._turned_at, self._cpu_at_turn, self._looks = now, cpu, 0

    # The rest runs in the thread.

    async def _beat(self, pid: int) -> None:
        is_working = True
        while not self._has_ended:
            try:
                async with self._database.connect() as connection:
                    while await self._next_progress():
                        async with time_limit(LEASE / 3, connection):
                            await speak_for(connection, pid)
                        is_working = True
            except (Failure, OSError) as error:
                if is_working and not self._has_ended:
                    logger.warning("no_heartbeat", cause=str(error), risk="a busy writer may be evicted")
                is_working = False
                await self._next_progress()

    async def _next_progress(self) -> bool:
        """False once the turn is over."""
        while not self._has_ended:
            await asyncio.sleep(BEAT)
            self._looks += 1
            if self._sees_progress():
                return True
        return False

    def _sees_progress(self) -> bool:
        """A free event loop is not progress: if its heartbeats have stopped, its connection has been cut."""
        now, sequencer = time.monotonic(), self._sequencer
        slow_turns, seq = self._seen
        self._seen = self._slow_turns, sequencer.market.seq if sequencer else 0
        if now - self._turned_at <= HELD_UP:
            self._progressed_at = now
            return self._seen[0] != slow_turns
        if self._is_vouching or self._seen != (slow_turns, seq):
            self._progressed_at = now
            return True
        return now - self._progressed_at + LEASE < self._in_hand * SECONDS_PER_EVENT
