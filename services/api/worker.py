"""Shares the pool's workers fairly among senders, and holds each answer until its client has taken it."""

import asyncio
import os
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import IO, Any

import structlog

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Database
from services.engine.slots import Slots
from services.engine.throttle import Throttled
from services.queries.pool.pool import Pool
from services.queries.query import Query
from services.queries.questions.reports import PrepareReport

MOST_AT_ONCE = 3  # audits
CHARTS_AT_ONCE = 2
LONGEST_QUEUE = 16  # of each, for one sender
PATIENCE = 60  # seconds, for a client to take the next piece of an answer
CHUNK = 1 << 16
WARM_UP_AFTER = 1  # seconds, so that the server's own start comes first
BUSY = 1000  # events in that time, from which the warm-up waits again: it takes a core for most of a second

logger = structlog.get_logger()


class Output:
    """A finished query's. It waits in a nameless file, so that a slow client keeps no worker."""

    def __init__(self, file: IO[bytes], seq: int) -> None:
        self.seq = seq  # the last in the log that was read
        self.size = os.fstat(file.fileno()).st_size
        self._file = file
        file.seek(0)
        self._expiry = asyncio.get_running_loop().call_later(PATIENCE, file.close)

    async def chunks(self) -> AsyncIterator[bytes]:
        """The file is given up if the client stalls. The answer then falls short of its stated length."""
        try:
            while not self._file.closed:
                self._expiry.cancel()
                if not (chunk := await asyncio.to_thread(self._file.read, CHUNK)):
                    return
                self._expiry = asyncio.get_running_loop().call_later(PATIENCE, self._file.close)
                yield chunk
        finally:
            self._file.close()


class Workers:
    def __init__(self, database: Database, seq_now: Callable[[], int]) -> None:
        self._pool, self._seq_now = Pool(database), seq_now
        self._warm_up_later()
        self._audits = Slots(MOST_AT_ONCE, each=MOST_AT_ONCE - 1)
        # Work for any role has slots of its own, so that members cannot keep an auditor out.
        self._charts = Slots(CHARTS_AT_ONCE, each=CHARTS_AT_ONCE - 1)

    async def run(self, sender: str, query: Query[Any], *, is_public: bool = False) -> Output:
        """Raises the query's failure, so that none passes for an answer. Cancelling ends its worker."""
        slots, kind = (self._charts, "charts and statements") if is_public else (self._audits, "audits")
        if slots.wanted_by(sender) >= LONGEST_QUEUE:
            raise Throttled(f"{sender} already has {LONGEST_QUEUE} {kind} running or waiting; let one finish")
        try:
            async with slots.hold(sender):
                return await self._run(query)
        except Unavailable as failure:
            if not is_public:
                raise
            # What is wrong with the log may name a member, so only staff are told.
            what = "statement" if isinstance(query, PrepareReport) else "chart"
            logger.error(f"{what}_failed", cause=str(failure))
            raise Unavailable(f"The {what} could not be prepared; the server's log says why") from None

    def stop(self) -> None:
        self._warming.cancel()
        self._pool.stop()

    def _warm_up_later(self) -> None:
        self._warming = asyncio.get_running_loop().call_later(WARM_UP_AFTER, self._warm_up, self._seq_now())

    def _warm_up(self, earlier_seq: int) -> None:
        if self._seq_now() - earlier_seq < BUSY:
            self._pool.warm_up()
        else:
            self._warm_up_later()

    async def _run(self, query: Query[Any]) -> Output:
        with ExitStack() as unless_sound:
            try:
                file = unless_sound.enter_context(TemporaryFile())
                seq = await self._pool.run(query, file)
            except OSError as error:
                raise Unavailable(f"The audit could not be started: {error.strerror}") from None
            unless_sound.pop_all()
        return Output(file, seq)
