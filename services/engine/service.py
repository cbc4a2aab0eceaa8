"""Keeps the exchange running: follows the log, writes it when it can, and starts over on failure."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import structlog

from domain.exchange import Exchange
from domain.market import Market
from infrastructure.chain import Chain
from infrastructure.errors import BadInput, Damaged, Failure, TooNew, Unavailable
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.journal import Journal, Unconfirmed
from infrastructure.postgres.lock import evict_silent_writer, lock, try_lock
from infrastructure.postgres.log import Log
from infrastructure.postgres.readers import Readers
from infrastructure.postgres.schema import stored_format
from infrastructure.postgres.time_limit import time_limit
from infrastructure.rulebooks.loader import check_is_in_use
from services.engine.authentication import Authenticator
from services.engine.clock import ClockSettings
from services.engine.feeding import opening
from services.engine.garbage_collection import collect_everything
from services.engine.heartbeat import Heartbeat, Lease
from services.engine.old_log import warn_if_old
from services.engine.recovery import catch_up, recover
from services.engine.rule_faults import Faults, GuardedWriter, StoppableClock
from services.engine.sequencer import Sequencer
from services.engine.snapshot_saver import save_snapshot_if_due
from services.engine.writer import Writer

Gateway = Callable[[Writer], AbstractAsyncContextManager[object]]
Rebuilt = tuple[Market, Chain]
T = TypeVar("T")
State = Literal["starting", "standby", "writer", "recovering", "stopping"]

POLL_SECONDS = 0.2  # seconds between a standby's looks at the log, and between a writer's rounds
RETRY = 0.5
DATABASE_TIME_LIMIT = 15
SLOW_COMMIT = 3  # seconds that a server waits for its first commit before it opens its port to say so
LEASE_AFTER_EVICTING = 30
READERS = 8

logger = structlog.get_logger()


@dataclass(frozen=True)
class ServiceSettings:
    clock: ClockSettings
    rulebook: str | None = None
    standby: bool = False


class Service:
    def __init__(
        self,
        database: Database,
        settings: ServiceSettings,
        gateways: Sequence[Gateway] = (),
        revive: Callable[[], None] | None = None,
    ) -> None:
        """Each gateway is entered for each turn as the writer. `revive` restarts an embedded database."""
        self.state: State = "starting"
        self.turns = 0
        self._seq = 0
        self._writer: GuardedWriter | None = None
        self._database = database
        self._settings = settings
        self._rulebook = settings.rulebook  # until it has been used: its file may change afterwards
        self._gateways = gateways
        self._revive = revive
        self._faults = Faults()
        self._lease = Lease()
        self._keeps_trying = settings.standby  # otherwise a failure to start ends the program
        self._has_set_clock = self._has_evicted = False
        self._stopping = asyncio.Event()
        self._readers = Readers(database, READERS)
        # Secrets have connections of their own, so that long reads cannot hold up orders.
        self._secret_readers = Readers(database, READERS // 2)
        self.authenticator = Authenticator(self._secret_readers)

    @property
    def writer(self) -> Writer:
        if self._writer is None or self._writer.failure:
            raise Unavailable(f"This server is not the writer just now: it is {_IN_WORDS[self.state]}")
        return self._writer

    @property
    def database(self) -> Database:
        return self._database

    @property
    def is_simulated(self) -> bool:
        return self._settings.clock.start is not None

    @property
    def stoppage(self) -> str:
        """Why this writer's clock stands still, or nothing."""
        return self._writer.stoppage if self._writer else ""

    @property
    def seq(self) -> int:
        """The last durable event that this server knows of."""
        return self._writer.durable_seq if self._writer else self._seq

    @property
    def queue_depth(self) -> int:
        return self._writer.queue_depth if self._writer else 0

    def stop(self) -> None:
        self._stopping.set()

    async def run(self) -> None:
        """Until `stop`. Raises only what trying again cannot mend, and any failure to start."""
        try:
            while not self._stopping.is_set():
                try:
                    await self._take_a_turn()
                except (BadInput, Damaged, TooNew):
                    raise
                except (Failure, OSError) as failure:
                    # A gateway's first act can meet a faulty rule or timer, which the next turn avoids.
                    self._keeps_trying |= bool(self._faults.count) or isinstance(failure, Unconfirmed)
                    if not self._keeps_trying:
                        raise
                    await self._recover_from(failure)
                if not self._stopping.is_set():
                    collect_everything()
        finally:
            self._enter("stopping")
            self._readers.close()
            self._secret_readers.close()

    async def _recover_from(self, failure: Exception) -> None:
        self._report(failure)
        await self._unless_stopped(asyncio.sleep(RETRY))
        if self._revive and not self._stopping.is_set():
            with suppress(Failure):
                await asyncio.to_thread(self._revive)

    def _report(self, failure: Exception) -> None:
        if self.state != "recovering":
            fault = None if isinstance(failure, Unavailable) else failure
            logger.warning("not_serving", cause=str(failure), exc_info=fault)
        self._enter("recovering")

    async def _take_a_turn(self) -> None:
        async with self._database.connect() as connection:
            if self.state == "starting" and not self._settings.standby:
                async with time_limit(DATABASE_TIME_LIMIT, connection):
                    await lock(connection, self._database.schema)
                followed = None
            else:
                followed = await self._unless_stopped(self._follow(connection))
            if self._stopping.is_set():
                return
            journal = Journal(connection, DATABASE_TIME_LIMIT)
            async with Heartbeat(self._database, journal, self._lease) as heartbeat:
                if sequencer := await self._unless_stopped(self._begin(journal, heartbeat, followed)):
                    await self._write(journal, heartbeat, sequencer)

    async def _follow(self, connection: Connection) -> Rebuilt | None:
        """Keeps up with the log until the lock comes free."""
        followed, schema = None, self._database.schema
        # With --standby, a writer that is starting at the same time gets the first chance.
        polite = self.state == "starting"
        while True:
            is_first_look = followed is None
            followed = await self._read(connection, followed)
            if followed and is_first_look:
                self._warn_if_old(followed[0])  # now, and not only when the standby is needed
            # A standby starts a log only if it was told which rulebook that should have.
            if followed or self._rulebook or not self._settings.standby:
                if polite:
                    await asyncio.sleep(2 * RETRY)
                async with time_limit(DATABASE_TIME_LIMIT, connection):
                    if await try_lock(connection, schema):
                        return followed
                    if await evict_silent_writer(connection, schema):
                        logger.warning("silent_writer_evicted")
                        self._has_evicted = True
                polite = False
            self._enter("standby")
            await asyncio.sleep(POLL_SECONDS)

    async def _read(self, connection: Connection, followed: Rebuilt | None) -> Rebuilt | None:
        """The market at the log's end, if there is a log. It only reads, and takes any older format."""
        log = Log(connection)
        async with time_limit(DATABASE_TIME_LIMIT, connection) as renew:
            if not (await stored_format(connection) and (last := await log.last_seq())):
                return None
            followed = followed or await recover(log, last, renew)
            await catch_up(log, *followed, last, renew)
        if self._rulebook is not None:
            venue = followed[0].venue
            check_is_in_use(self._rulebook, venue.rulebook, venue.rulebook_digest)
            self._rulebook = None
        self._seq = last
        return followed

    def _warn_if_old(self, market: Market) -> float:
        """Gives the seconds that a person should have to stop this."""
        return 0 if self.is_simulated or self._has_set_clock else warn_if_old(market)

    async def _begin(self, journal: Journal, heartbeat: Heartbeat, followed: Rebuilt | None) -> Sequencer:
        """Whatever can refuse this log, or make a person stop, comes before anything is stored."""
        with heartbeat.vouching():
            async with journal.exclusive() as connection:
                if await stored_format(connection):
                    await journal.check_tail()
            market, chain = await self._read(connection, followed) or (Market(), Chain())
            exchange = Exchange(market, market_data=True)
        if market.seq and (seconds := self._warn_if_old(market)):
            async with _alongside(heartbeat.show_life()):
                await asyncio.sleep(seconds)
        waiting = Unavailable("The first commit has not returned. Is a synchronous replica down?")
        notice = asyncio.get_running_loop().call_later(SLOW_COMMIT, self._report, waiting)
        try:
            await journal.begin_turn(self._database.schema)
        finally:
            notice.cancel()
        sequencer = Sequencer(journal, exchange, chain, await journal.last_snapshot())
        sequencer.takes_snapshots = False
        heartbeat.watch(sequencer)
        return sequencer

    async def _write(self, journal: Journal, heartbeat: Heartbeat, sequencer: Sequencer) -> None:
        clock = StoppableClock(self._settings.clock, sequencer.market.now)
        await sequencer.submit(opening(sequencer, self._rulebook, clock.now()))
        self._rulebook, self._has_set_clock = None, True
        if clock.seconds_until(sequencer.market.now) > 1:
            logger.warning("clock_behind_log", until=sequencer.market.now, risk="no timer fires until then")
        writer = GuardedWriter(sequencer, journal, self._readers, self.authenticator, clock, self._faults)
        writer.listen(self._lease.note_commit)
        snapshots = _repeatedly(lambda: save_snapshot_if_due(sequencer, self._database))
        try:
            async with _alongside(heartbeat.show_life(), snapshots, writer=writer), AsyncExitStack() as stack:
                # An overdue timer may be what held up the writer that this one has evicted.
                if self._has_evicted and sequencer.exchange.next_timer <= clock.now():
                    await heartbeat.ask_for_at_least(LEASE_AFTER_EVICTING)
                await self._unless_stopped(writer.catch_up())
                if self._stopping.is_set():
                    return
                self._has_evicted = False
                await heartbeat.ask_for_at_least(0)
                for gateway in self._gateways:
                    await stack.enter_async_context(gateway(writer))
                await self._serve(writer)
        finally:
            writer.fail(Unavailable("it is shutting down"))
            with heartbeat.vouching():
                await sequencer.close(with_snapshot=self._stopping.is_set())

    async def _serve(self, writer: GuardedWriter) -> None:
        rounds = map(_repeatedly, (self.authenticator.check_revocations, writer.restart_clock))
        async with _alongside(writer.keep_time(), *rounds, writer=writer):
            self._writer, self.turns, self._keeps_trying = writer, self.turns + 1, True
            self._enter("writer", seq=writer.durable_seq)
            try:
                await self._unless_stopped(writer.failed.wait())
            finally:
                self._writer, self._seq = None, writer.durable_seq
        if writer.failure:
            raise writer.failure
        self._enter("stopping")

    async def _unless_stopped(self, work: Coroutine[Any, Any, T]) -> T | None:
        task, stop = asyncio.create_task(work), asyncio.create_task(self._stopping.wait())
        try:
            done, _ = await asyncio.wait([task, stop], return_when=asyncio.FIRST_COMPLETED)
        finally:
            await _end(task, stop)
        return task.result() if task in done else None

    def _enter(self, state: State, **details: object) -> None:
        if state != self.state:
            self.state = state
            logger.info("state", state=state, **details)


_IN_WORDS: dict[State, str] = {
    "starting": "starting",
    "standby": "a standby",
    "writer": "recovering from a failure",
    "recovering": "recovering from a failure",
    "stopping": "shutting down",
}


@asynccontextmanager
async def _alongside(*duties: Coroutine[Any, Any, None], writer: Writer | None = None) -> AsyncIterator[None]:
    """Runs them until the block ends. One that fails ends the writer's turn."""

    def check(task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()) and writer:
            writer.fail(error if isinstance(error, Failure) else Unavailable(f"A duty failed with {error!r}"))

    tasks = list(map(asyncio.create_task, duties))
    for task in tasks:
        task.add_done_callback(check)
    try:
        yield
    finally:
        await _end(*tasks)


async def _end(*tasks: asyncio.Task[Any]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


async def _repeatedly(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(POLL_SECONDS)
        with suppress(Unavailable):  # if the database has gone, the writer's own connection shows it
            await work()
