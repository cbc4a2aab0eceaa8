"""The one writer. It decides commands in memory, and gives out their events only once they are durable."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import structlog

from domain.exchange import Exchange
from domain.market import Market, Message
from domain.messages import Command, type_of
from infrastructure.chain import Chain, Row
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database, describe
from infrastructure.postgres.gateway_rows import Append
from infrastructure.postgres.journal import PATIENCE, Journal, SnapshotSize, open_journal
from infrastructure.postgres.time_limit import time_limit
from services.engine.decisions import Decision
from services.engine.garbage_collection import fewer_collections
from services.engine.recovery import Progress, quietly, recover
from services.engine.snapshot_schedule import SnapshotSchedule, Taken

T = TypeVar("T")
# A gateway that adds rows of its own to commits. It is called as a batch closes, and must append it.
CommitHook = Callable[[Append], Awaitable[None]]

logger = structlog.get_logger()


class Undecidable(Failure):
    """Deciding a command raised an unexpected error: a fault in Limitup. None of its events were stored."""

    def __init__(self, command: Command, error: Exception) -> None:
        super().__init__(
            f"Limitup failed while deciding {type_of(command)}, with {error!r}; please report this"
        )
        self.command = command


@dataclass
class _Batch:
    """What one commit will hold, and who is waiting for it."""

    decisions: list[Decision] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    replies: list[tuple[asyncio.Future[Any], object]] = field(default_factory=list)
    snapshots: list[Taken] = field(default_factory=list)


class Sequencer:
    """While one batch commits, the next is matched. After any failure it stops: open a new one to go on."""

    def __init__(
        self, journal: Journal, exchange: Exchange, chain: Chain, last_snapshot: SnapshotSize | None = None
    ) -> None:
        self.exchange = exchange
        self.chain = chain
        self.submitted = 0  # commands since this sequencer was opened
        self.committed = 0  # those of them that are known to be durable
        self.announced_seq = chain.seq  # the last event that `on_commit` has finished with
        self.schedule = SnapshotSchedule(exchange.market, last_snapshot or SnapshotSize(chain.seq, 0))
        self.takes_snapshots = True  # between commands, unless someone else sees to them
        self.on_commit: Callable[[list[Decision], int], None] | None = None  # told before any reply is given
        self.on_failure: Callable[[Failure], None] | None = None
        self.commit_hook: CommitHook | None = None
        self._journal = journal
        self._in_commit = _Batch()
        self._batch = _Batch()
        self._committing: asyncio.Task[None] | None = None
        self._failure: Failure | None = None
        self._interrupted = Failure("The sequencer was interrupted while it was deciding")

    @property
    def market(self) -> Market:
        """It is ahead of the log until every commit has returned, so do not answer users from it."""
        return self.exchange.market

    @property
    def has_failed(self) -> bool:
        return self._failure is not None

    def submit(self, commands: Iterable[Command]) -> asyncio.Future[list[Message]]:
        """Decides the commands now. The future gives what they caused, once that is durable.

        If this raises, none of these commands is stored; those submitted before still are.
        """
        decisions = self._queue(commands)
        return self._reply([message for decision in decisions for message in decision.messages])

    def decide(self, commands: Iterable[Command]) -> list[Decision]:
        """Like `submit`, but gives the decisions now, when they may not be given out yet."""
        return self._queue(commands)

    def once_durable(self, decisions: list[Decision]) -> asyncio.Future[list[Decision]]:
        """A future of the decisions that `decide` has just given, which is set once they are durable."""
        return self._reply(decisions)

    async def durable(self) -> None:
        """Waits until everything that has been decided so far is durable."""
        if self._failure:
            raise self._failure
        if self.committed < self.submitted:
            await self._reply(None, self._batch if self._batch.decisions else self._in_commit)

    def _reply(self, answer: T, batch: _Batch | None = None) -> asyncio.Future[T]:
        reply: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        (batch or self._batch).replies.append((reply, answer))
        return reply

    def _queue(self, commands: Iterable[Command]) -> list[Decision]:
        if self._failure:
            raise self._failure
        handle, seal, schedule = self.exchange.handle, self.chain.seal, self.schedule
        decisions: list[Decision] = []
        rows: list[Row] = []
        snapshots: list[Taken] = []
        # Until the rows are queued, memory is ahead of them: whatever breaks this off, even Ctrl-C,
        # nothing more may be decided or snapshotted from it.
        self._failure = self._interrupted
        for command in commands:
            if command.at >= schedule.day_ends and schedule.has_day_ended_by(command.at):
                if self.takes_snapshots and schedule.is_worthwhile:
                    self._take_snapshot(snapshots)
                schedule.end_day()
            try:
                output = handle(command)
                seal(command, output, rows)
            except Exception as error:
                logger.debug("command_failed", command=type_of(command), exc_info=error)
                self._failure = Undecidable(command, error)
                raise self._failure from error
            decisions.append(Decision(command, output))
        self._batch.rows += rows
        self._batch.decisions += decisions
        self._batch.snapshots += snapshots
        self.submitted += len(decisions)
        if self._committing is None:
            self._committing = asyncio.create_task(self._commit_all())
        self._failure = None
        if self.takes_snapshots and schedule.is_due:
            self._take_snapshot(self._batch.snapshots)
        return decisions

    async def close(self, *, with_snapshot: bool = True) -> None:
        """Finishes committing, and leaves a snapshot for the next start."""
        if self._committing:
            await self._committing
        if with_snapshot and not self._failure and self.chain.seq == self.market.seq > self.schedule.last.seq:
            with dispensable_snapshot():
                await self._journal.save_snapshot(*self.schedule.take(self.chain.head))

    def _take_snapshot(self, snapshots: list[Taken]) -> None:
        with dispensable_snapshot():
            snapshots.append(self.schedule.take(self.chain.head))

    async def _commit_all(self) -> None:
        while self._batch.replies or self._batch.rows:
            batch = self._in_commit = self._batch
            self._batch = _Batch()
            try:
                if self.commit_hook:
                    await self.commit_hook(partial(self._journal.append, batch.rows))
                elif batch.rows:
                    await self._journal.append(batch.rows)
            except Exception as error:
                self._fail(error, batch)
                break
            self.committed += len(batch.decisions)
            if batch.rows:
                if self.on_commit:
                    self.on_commit(batch.decisions, batch.rows[-1][0])
                self.announced_seq = batch.rows[-1][0]
            for reply, answer in batch.replies:
                if not reply.done():
                    reply.set_result(answer)
            for snapshot in batch.snapshots:
                with dispensable_snapshot():
                    await self._journal.save_snapshot(*snapshot)
        self._committing = None

    def _fail(self, error: Exception, batch: _Batch) -> None:
        """Memory is now ahead of the log, so nothing that was decided may be given out."""
        self._failure = error if isinstance(error, Failure) else Failure(f"A commit failed with {error!r}")
        for reply, _ in batch.replies + self._batch.replies:
            if not reply.done():
                reply.set_exception(self._failure)
                reply.exception()  # one failure is reported once, however many were waiting
        self._batch = _Batch()
        if self.on_failure:
            self.on_failure(self._failure)


@contextmanager
def dispensable_snapshot() -> Iterator[None]:
    """Without a snapshot the next start only takes longer, so its failure must not stop trading."""
    try:
        yield
    except Exception as error:
        logger.warning("snapshot_not_saved", cause=describe(error))


@asynccontextmanager
async def open_sequencer(
    database: Database, *, market_data: bool = False, progress: Progress = quietly
) -> AsyncIterator[Sequencer]:
    async with open_journal(database) as journal:
        async with time_limit(PATIENCE, journal.connection) as renew:

            def report(done: int, total: int) -> None:
                renew()
                progress(done, total)

            market, chain = await recover(journal, progress=report)
        exchange = Exchange(market, market_data=market_data)
        sequencer = Sequencer(journal, exchange, chain, await journal.last_snapshot())
        try:
            with fewer_collections():
                yield sequencer
        finally:
            await sequencer.close()
