"""A server's turns as the writer: winning the lock, opening the log, and closing it again."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from dataclasses import dataclass, field

import structlog

from domain.exchange import Exchange
from domain.market import Market
from infrastructure.chain import Chain
from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.journal import Journal
from infrastructure.postgres.lock import evict_silent_writer, lock, try_lock
from infrastructure.postgres.readers import Readers
from infrastructure.postgres.schema import stored_format
from infrastructure.postgres.time_limit import time_limit
from infrastructure.rulebooks.loader import check_is_in_use
from services.engine.authentication import Authenticator
from services.engine.clock import ClockSettings
from services.engine.duties import alongside, repeatedly, unless
from services.engine.feeding import opening
from services.engine.follower import DATABASE_TIME_LIMIT, Rebuilt, read_to_end
from services.engine.heartbeat import Heartbeat, Lease
from services.engine.old_log import warn_if_old
from services.engine.rule_faults import Faults, GuardedWriter, StoppableClock
from services.engine.sequencer import Sequencer
from services.engine.snapshot_saver import save_snapshot_if_due
from services.engine.writer import Writer

Gateway = Callable[[Writer], AbstractAsyncContextManager[object]]

SLOW_COMMIT = 3  # seconds that a server waits for its first commit before it opens its port to say so
LEASE_AFTER_EVICTING = 30

logger = structlog.get_logger()


@dataclass
class Writing:
    """It keeps what one turn leaves for the next."""

    database: Database
    clock: ClockSettings
    rulebook: str | None  # until it has been used: its file may change afterwards
    gateways: Sequence[Gateway]
    readers: Readers
    authenticator: Authenticator
    stopping: asyncio.Event
    report: Callable[[Exception], None]
    serve: Callable[[GuardedWriter], Awaitable[None]]  # until the turn should end
    faults: Faults = field(default_factory=Faults)
    _lease: Lease = field(default_factory=Lease)
    _has_set_clock: bool = False
    _has_evicted: bool = False

    async def lock(self, connection: Connection) -> None:
        async with time_limit(DATABASE_TIME_LIMIT, connection):
            await lock(connection, self.database.schema)

    async def try_lock(self, connection: Connection) -> bool:
        """A writer that has fallen silent is evicted, so that a later try succeeds."""
        async with time_limit(DATABASE_TIME_LIMIT, connection):
            if await try_lock(connection, self.database.schema):
                return True
            if await evict_silent_writer(connection, self.database.schema):
                logger.warning("silent_writer_evicted")
                self._has_evicted = True
        return False

    def check_rulebook(self, market: Market) -> None:
        if self.rulebook is not None:
            check_is_in_use(self.rulebook, market.venue.rulebook, market.venue.rulebook_digest)
            self.rulebook = None

    def warn_if_old(self, market: Market) -> float:
        """Gives the seconds that a person should have to stop this."""
        return 0 if self.clock.start is not None or self._has_set_clock else warn_if_old(market)

    async def take_a_turn(self, connection: Connection, followed: Rebuilt | None) -> None:
        """The connection must hold the lock."""
        journal = Journal(connection, DATABASE_TIME_LIMIT)
        async with Heartbeat(self.database, journal, self._lease) as heartbeat:
            if sequencer := await unless(self.stopping, self._begin(journal, heartbeat, followed)):
                await self._write(journal, heartbeat, sequencer)

    async def _begin(self, journal: Journal, heartbeat: Heartbeat, followed: Rebuilt | None) -> Sequencer:
        """Whatever can refuse this log, or make a person stop, comes before anything is stored."""
        with heartbeat.vouching():
            async with journal.exclusive() as connection:
                if await stored_format(connection):
                    await journal.check_tail()
            market, chain = await read_to_end(connection, followed) or (Market(), Chain())
            if market.seq:
                self.check_rulebook(market)
            exchange = Exchange(market, market_data=True)
        if market.seq and (seconds := self.warn_if_old(market)):
            async with alongside(heartbeat.show_life()):
                await asyncio.sleep(seconds)
        waiting = Unavailable("The first commit has not returned. Is a synchronous replica down?")
        notice = asyncio.get_running_loop().call_later(SLOW_COMMIT, self.report, waiting)
        try:
            await journal.begin_turn(self.database.schema)
        finally:
            notice.cancel()
        sequencer = Sequencer(journal, exchange, chain, await journal.last_snapshot())
        sequencer.takes_snapshots = False
        heartbeat.watch(sequencer)
        return sequencer

    async def _write(self, journal: Journal, heartbeat: Heartbeat, sequencer: Sequencer) -> None:
        clock = StoppableClock(self.clock, sequencer.market.now)
        await sequencer.submit(opening(sequencer, self.rulebook, clock.now()))
        self.rulebook, self._has_set_clock = None, True
        if clock.seconds_until(sequencer.market.now) > 1:
            logger.warning("clock_behind_log", until=sequencer.market.now, risk="no timer fires until then")
        writer = GuardedWriter(sequencer, journal, self.readers, self.authenticator, clock, self.faults)
        writer.listen(self._lease.note_commit)
        snapshots = repeatedly(lambda: save_snapshot_if_due(sequencer, self.database))
        try:
            async with alongside(heartbeat.show_life(), snapshots, source=writer), AsyncExitStack() as stack:
                # An overdue timer may be what held up the writer that this one has evicted.
                if self._has_evicted and sequencer.exchange.next_timer <= clock.now():
                    await heartbeat.ask_for_at_least(LEASE_AFTER_EVICTING)
                await unless(self.stopping, writer.catch_up())
                if self.stopping.is_set():
                    return
                self._has_evicted = False
                await heartbeat.ask_for_at_least(0)
                for gateway in self.gateways:
                    await stack.enter_async_context(gateway(writer))
                await self.serve(writer)
        finally:
            writer.fail(Unavailable("it is shutting down"))
            with heartbeat.vouching():
                await sequencer.close(with_snapshot=self.stopping.is_set())
