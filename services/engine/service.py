"""Keeps a server running: follows the log, writes it when it may, and starts over on failure."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import Literal

import structlog

from infrastructure.errors import BadInput, Damaged, Failure, TooNew, Unavailable
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.journal import Unconfirmed
from infrastructure.postgres.readers import Readers, one_host_of
from services.engine.authentication import Authenticator
from services.engine.clock import ClockSettings
from services.engine.duties import ROUND, alongside, repeatedly, unless
from services.engine.follower import Follower, Rebuilt, read_to_end
from services.engine.garbage_collection import collect_everything
from services.engine.roles import Forbidden
from services.engine.rule_faults import GuardedWriter
from services.engine.source import Source
from services.engine.writer import Writer
from services.engine.writing import Gateway, Writing

State = Literal["starting", "standby", "read_only", "writer", "recovering", "stopping"]

RETRY = 0.5
READERS = 8

logger = structlog.get_logger()


@dataclass(frozen=True)
class ServiceSettings:
    clock: ClockSettings
    rulebook: str | None = None
    standby: bool = False
    read_only: bool = False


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
        self.database = database  # for a read-only server, the one host of them that it follows
        # Entered for as long as a follower answers.
        self.while_following: Callable[[Source], AbstractContextManager[object]] = nullcontext
        self._seq = 0
        self._source: Source | None = None
        self._all_hosts = database
        self._settings = settings
        self._revive = revive
        self._keeps_trying = settings.standby  # otherwise a failure to start ends the program
        self._gives_way = settings.standby  # once, to a writer that is starting at the same time
        self._stopping = asyncio.Event()
        self._readers = Readers(database, READERS)
        # Secrets have connections of their own, so that long reads cannot hold up orders.
        self._secret_readers = Readers(database, READERS // 2)
        self.authenticator = Authenticator(self._secret_readers)
        self._writing = Writing(
            database=database,
            clock=settings.clock,
            rulebook=settings.rulebook,
            gateways=gateways,
            readers=self._readers,
            authenticator=self.authenticator,
            stopping=self._stopping,
            report=self._report,
            serve=self._serve_as_writer,
        )

    @property
    def is_read_only(self) -> bool:
        return self._settings.read_only

    @property
    def source(self) -> Source:
        """For queries and feeds."""
        if self._source is None or self._source.failure:
            raise Unavailable(f"This server is not serving just now: it is {_IN_WORDS[self.state]}")
        return self._source

    @property
    def writer(self) -> Writer:
        return self.as_writer(self._source)

    def as_writer(self, source: Source | None) -> Writer:
        if isinstance(source, Writer) and not source.failure:
            return source
        if self._settings.read_only:
            raise Forbidden("This server is read-only; send commands to the writer")
        state = "a standby" if isinstance(source, Follower) else _IN_WORDS[self.state]
        raise Unavailable(f"This server is not the writer just now: it is {state}")

    def check_is_ready(self) -> None:
        """For what it was started to do. A standby is not, since load balancers find the writer by this."""
        if self.stoppage:
            raise Unavailable(self.stoppage)
        _ = self.source if self._settings.read_only else self.writer

    @property
    def is_simulated(self) -> bool:
        return self._settings.clock.start is not None

    @property
    def stoppage(self) -> str:
        """Why this writer's clock stands still, or nothing."""
        return self._source.stoppage if isinstance(self._source, GuardedWriter) else ""

    @property
    def seq(self) -> int:
        """The last durable event that this server knows of."""
        return self._source.durable_seq if self._source else self._seq

    @property
    def queue_depth(self) -> int:
        return self._source.queue_depth if isinstance(self._source, Writer) else 0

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
                    self._keeps_trying |= bool(self._writing.faults.count) or isinstance(failure, Unconfirmed)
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
        await unless(self._stopping, asyncio.sleep(RETRY))
        if self._revive and not self._stopping.is_set():
            with suppress(Failure):
                await asyncio.to_thread(self._revive)

    def _report(self, failure: Exception) -> None:
        if self.state != "recovering":
            fault = None if isinstance(failure, Unavailable) else failure
            logger.warning("not_serving", cause=str(failure), exc_info=fault)
        self._enter("recovering")

    async def _take_a_turn(self) -> None:
        if self._settings.read_only:
            await unless(self._stopping, self._only_read())
            return
        async with self.database.connect() as connection:
            if self.state == "starting" and not self._settings.standby:
                await self._writing.lock(connection)
                followed = None
            else:
                followed = await unless(self._stopping, self._stand_by(connection))
            if not self._stopping.is_set():
                await self._writing.take_a_turn(connection, followed)

    async def _only_read(self) -> None:
        # Another host could be behind the market in memory, so every read goes to this one.
        self.database = await one_host_of(self._all_hosts)
        for readers in (self._readers, self._secret_readers):
            readers.move_to(self.database)
        async with self.database.connect() as connection:
            if not (rebuilt := await read_to_end(connection)):
                raise (BadInput if self.state == "starting" else Unavailable)(
                    f"There is no log in the schema {self.database.schema}, or this role may not use it; "
                    "a read-only server does not start one"
                )
            self._writing.check_rulebook(rebuilt[0])
            await self._follow(connection, rebuilt, "read_only")

    async def _stand_by(self, connection: Connection) -> Rebuilt | None:
        """Keeps up with the log until it has the lock."""
        while not (rebuilt := await read_to_end(connection)):
            # A standby starts a log only if it was told which rulebook that should have.
            if (self._writing.rulebook or not self._settings.standby) and await self._wins_lock(connection):
                return None
            self._enter("standby")
            await asyncio.sleep(ROUND)
        market, _ = rebuilt
        self._seq = market.seq
        self._writing.check_rulebook(market)
        self._writing.warn_if_old(market)  # now, and not only when the standby is needed
        if not await self._wins_lock(connection):
            await self._follow(connection, rebuilt, "standby")
        return rebuilt

    async def _wins_lock(self, connection: Connection) -> bool:
        if self._gives_way:
            self._gives_way = False
            await asyncio.sleep(2 * RETRY)
        return await self._writing.try_lock(connection)

    async def _follow(self, connection: Connection, rebuilt: Rebuilt, state: State) -> None:
        """Answers queries and feeds. A standby returns once it has the lock."""
        follower = Follower(connection, rebuilt, self._readers, self.authenticator)
        async with alongside(repeatedly(self.authenticator.check_revocations), source=follower):
            with self.while_following(follower):
                self._source, self._keeps_trying = follower, True
                self._enter(state)
                try:
                    while True:
                        await follower.follow_for(ROUND)
                        if state == "standby" and await self._wins_lock(connection):
                            return
                finally:
                    follower.fail(Unavailable("it has stopped following"))
                    self._source, self._seq = None, follower.durable_seq

    async def _serve_as_writer(self, writer: GuardedWriter) -> None:
        rounds = map(repeatedly, (self.authenticator.check_revocations, writer.restart_clock))
        async with alongside(writer.keep_time(), *rounds, source=writer):
            self._source, self.turns, self._keeps_trying = writer, self.turns + 1, True
            self._enter("writer", seq=writer.durable_seq)
            try:
                await unless(self._stopping, writer.failed.wait())
            finally:
                self._source, self._seq = None, writer.durable_seq
        if writer.failure:
            raise writer.failure
        self._enter("stopping")

    def _enter(self, state: State, **details: object) -> None:
        if state != self.state:
            self.state = state
            logger.info("state", state=state, **details)


_IN_WORDS: dict[State, str] = {
    "starting": "starting",
    "standby": "a standby, which is taking over or waiting for a log",
    "read_only": "recovering from a failure",
    "writer": "recovering from a failure",
    "recovering": "recovering from a failure",
    "stopping": "shutting down",
}
