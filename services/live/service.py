"""Keeps the exchange running: follows the log, writes it when it can, and starts over on failure."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

import structlog

from domain.exchange import Exchange
from domain.market import Market
from domain.times import shifted
from infrastructure.chain import Chain
from infrastructure.errors import BadInput, Damaged, Failure, TooNew, Unavailable
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.journal import Journal, journal_on
from infrastructure.postgres.lock import accept_lease, evict_silent_writer, lock, try_lock
from infrastructure.postgres.log import Log
from infrastructure.postgres.readers import Readers
from infrastructure.postgres.schema import FORMAT, stored_format
from infrastructure.rulebooks.loader import check_is_in_use
from services.feeding import opening
from services.live.clock import ClockSettings
from services.live.doorkeeper import Doorkeeper
from services.live.floor import Floor
from services.live.guard import Faults, GuardedFloor, StoppableClock
from services.recovery import catch_up, recover
from services.sequencer import Sequencer

Gateway = Callable[[Floor], AbstractAsyncContextManager[object]]
State = Literal["starting", "standby", "writer", "recovering", "stopping"]

PULSE = 0.2  # seconds between a standby's looks at the log, and between the writer's signs of life
RETRY = 0.5
DATABASE_PATIENCE = 15
READERS = 8

logger = structlog.get_logger()


@dataclass(frozen=True)
class ServiceSettings:
    clock: ClockSettings
    rulebook: str | None = None
    standby: bool = False


class ClockState(NamedTuple):
    is_simulated: bool
    has_stopped: bool  # just short of a faulty timer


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
        self._floor: Floor | None = None
        self._database = database
        self._settings = settings
        self._rulebook = settings.rulebook  # until it has been used: its file may change afterwards
        self._gateways = gateways
        self._revive = revive
        self._faults = Faults()
        self._stopping = asyncio.Event()
        self._readers = Readers(database, READERS)
        # Secrets have connections of their own, so that long reads cannot hold up orders.
        self._door_readers = Readers(database, READERS // 2)
        self.doorkeeper = Doorkeeper(self._door_readers)

    @property
    def floor(self) -> Floor:
        if self._floor is None or self._floor.failure:
            raise Unavailable(f"This server is not the writer just now: it is {_IN_WORDS[self.state]}")
        return self._floor

    @property
    def database(self) -> Database:
        return self._database

    @property
    def clock(self) -> ClockState:
        faulty_timer = self._faults.timer
        has_stopped = faulty_timer is not None and self.floor.now() >= shifted(faulty_timer, -1)
        return ClockState(self._settings.clock.start is not None, has_stopped)

    @property
    def seq(self) -> int:
        """The last durable event that this server knows of."""
        return self._floor.durable_seq if self._floor else self._seq

    @property
    def queue_depth(self) -> int:
        return self._floor.queue_depth if self._floor else 0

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
                    if self.state == "starting" and not (self._settings.standby or self._faults.count):
                        raise
                    await self._recover_from(failure)
        finally:
            self._enter("stopping")
            self._readers.close()
            self._door_readers.close()

    async def _recover_from(self, failure: Exception) -> None:
        if self.state != "recovering":
            fault = None if isinstance(failure, Unavailable) else failure
            logger.warning("not_serving", cause=str(failure), exc_info=fault)
        self._enter("recovering")
        await self._pause(RETRY)
        if self._revive and not self._stopping.is_set():
            with suppress(Failure):
                await asyncio.to_thread(self._revive)

    async def _take_a_turn(self) -> None:
        async with self._database.connect(timeout=DATABASE_PATIENCE) as connection:
            if self.state == "starting" and not self._settings.standby:
                await lock(connection, self._database.schema)
                followed = None
            else:
                followed = await self._follow(connection)
            if self._stopping.is_set():
                return
            await accept_lease(connection)  # a server can freeze while it is starting, too
            journal = await journal_on(connection, self._database.schema, DATABASE_PATIENCE)
            if followed:
                market, chain = followed
                await journal.check_tail()
                await catch_up(journal, market, chain, await journal.last_seq())
            else:
                market, chain = await recover(journal)
            await self._write(journal, Sequencer(journal, Exchange(market, market_data=True), chain))

    async def _follow(self, connection: Connection) -> tuple[Market, Chain] | None:
        """Keeps up with the log until the lock comes free."""
        followed, log = None, Log(connection)
        # With --standby, a writer that is starting at the same time gets the first chance.
        polite = self.state == "starting"
        while not self._stopping.is_set():
            if await stored_format(connection) == FORMAT and (last := await log.last_seq()):
                followed = followed or await recover(log, last)
                await catch_up(log, *followed, last)
                self._check_rulebook(followed[0])  # now, and not when the standby is needed
                self._seq = last
            # A standby starts a log only if it was told which rulebook that should have.
            if followed or self._rulebook or not self._settings.standby:
                if polite:
                    await self._pause(2 * RETRY)
                if await try_lock(connection, self._database.schema):
                    break
                if await evict_silent_writer(connection, self._database.schema):
                    logger.warning("silent_writer_evicted")
                polite = False
            self._enter("standby")
            await self._pause(PULSE)
        return followed

    def _check_rulebook(self, market: Market) -> None:
        if self._rulebook is not None:
            check_is_in_use(self._rulebook, market.venue.rulebook, market.venue.rulebook_digest)
            self._rulebook = None

    async def _write(self, journal: Journal, sequencer: Sequencer) -> None:
        clock = StoppableClock(self._settings.clock, sequencer.market.now)
        await sequencer.submit(opening(sequencer, self._rulebook, clock.now()))
        self._rulebook = None
        if clock.seconds_until(sequencer.market.now) > 1:
            logger.warning("clock_behind_log", until=sequencer.market.now, risk="no timer fires until then")
        floor = GuardedFloor(sequencer, journal, self._readers, self.doorkeeper, clock, self._faults)
        try:
            async with AsyncExitStack() as stack:
                for gateway in self._gateways:
                    await stack.enter_async_context(gateway(floor))
                await self._serve(floor, journal)
        finally:
            floor.fail(Unavailable("it is shutting down"))
            await sequencer.close()

    async def _serve(self, floor: GuardedFloor, journal: Journal) -> None:
        rounds = map(_every_pulse, (self.doorkeeper.make_rounds, floor.restart_clock))
        duties = [floor.keep_time(), _show_life(journal), *rounds]
        tasks = [asyncio.create_task(work) for work in (*duties, floor.failed.wait(), self._stopping.wait())]
        self._floor, self.turns = floor, self.turns + 1
        self._enter("writer", seq=floor.durable_seq)
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            self._floor, self._seq = None, floor.durable_seq
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        for task in done:
            if error := task.exception():
                floor.fail(
                    error if isinstance(error, Failure) else Unavailable(f"A duty failed with {error!r}")
                )
        if floor.failure:
            raise floor.failure
        self._enter("stopping")

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._stopping.wait(), seconds)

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


async def _show_life(journal: Journal) -> None:
    """Also how an idle writer learns that the database has gone."""
    while True:
        await asyncio.sleep(PULSE)
        await asyncio.shield(journal.ping())


async def _every_pulse(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(PULSE)
        with suppress(Unavailable):  # if the database has gone, the writer's own connection shows it
            await work()
