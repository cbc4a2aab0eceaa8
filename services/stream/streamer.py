"""Copies the log to its stream. It stores nothing: the stream's last message says where to go on."""

import asyncio
import time
from collections.abc import Sequence

import structlog

from infrastructure.chain import Chain
from infrastructure.errors import BadInput, Damaged, NotProved, TooNew, Unavailable
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import stored_format
from services.engine.follower import DATABASE_TIME_LIMIT, LOOK_EVERY
from services.engine.recovery import Progress, quietly
from services.stream.address import Address
from services.stream.jetstream import Stream, open_stream

BATCH = 500  # events on their way at once
RETRY = 0.5  # seconds
CHECK_EVERY = 5  # seconds without events, after which the stream's end is looked at again

logger = structlog.get_logger()


class OtherLog(NotProved):
    def __init__(self, stream: Stream, problem: str) -> None:
        super().__init__(
            f"The stream {stream.name} {problem}. Nothing was added to it. Name the log that it came from; "
            "or delete the stream, and have its consumers start again"
        )


class Streamer:
    def __init__(
        self, database: Database, addresses: Sequence[Address], progress: Progress = quietly
    ) -> None:
        self.seq = 0  # the stream's last
        self._database, self._addresses, self._progress = database, addresses, progress
        self._has_started = self._is_streaming = self._has_warned = False

    async def catch_up(self) -> None:
        """To where the log ends now. It tries once."""
        await self._stream(once=True)

    async def follow(self) -> None:
        """Raises only what trying again cannot mend, and any failure to start."""
        while True:
            try:
                await self._stream(once=False)
            except TooNew:
                raise
            except Unavailable as failure:
                if not self._has_started:
                    raise
                if self._is_streaming:
                    logger.warning("not_streaming", cause=str(failure), seq=self.seq)
                self._is_streaming = False
            _end_if_cancelled()
            await asyncio.sleep(RETRY)

    async def _stream(self, *, once: bool) -> None:
        database = self._database
        async with (
            open_stream(self._addresses, database.schema) as stream,
            database.connect(DATABASE_TIME_LIMIT) as connection,
        ):
            log = Log(connection)
            chain = await self._resume(log, stream)
            until, size, checked = await log.last_seq(), BATCH, time.monotonic()
            while not once or chain.seq < until:
                _end_if_cancelled()
                start = chain.seq
                rows = await log.page(start, size)
                try:
                    for row in rows:
                        chain.follow(row)
                except Damaged:
                    await self._resume(log, stream)  # which says if the log has been replaced instead
                    raise
                if rows and not await stream.append(rows):
                    chain = await self._resume(log, stream)
                    if chain.seq == start and size == 1:
                        raise Unavailable(f"The stream {stream.name} does not take seq {start + 1}")
                    size = 1 if chain.seq == start else BATCH  # sent alone, it gets the reason
                    continue
                self._reached(stream, chain.seq, until)
                if rows:
                    size, checked = BATCH, time.monotonic()
                elif once or time.monotonic() - checked > CHECK_EVERY:
                    chain, checked = await self._resume(log, stream), time.monotonic()
                    until = min(until, await log.last_seq())
                else:
                    await asyncio.sleep(LOOK_EVERY)
            self.seq = chain.seq

    def _reached(self, stream: Stream, seq: int, until: int) -> None:
        if not self._is_streaming:
            logger.info("streaming", stream=stream.name, seq=seq)
        self.seq, self._has_started, self._is_streaming = seq, True, True
        self._progress(seq, max(seq, until))

    async def _resume(self, log: Log, stream: Stream) -> Chain:
        """The log's chain at the stream's end. A hash covers all before it, so one comparison is enough."""
        if not (await stored_format(log.connection) and await log.last_seq()):
            raise (Unavailable if self._has_started else BadInput)(
                f"There is no log in the schema {self._database.schema}, or this role may not use it; "
                "`limitup run` starts one"
            )
        *_, first_hash = await log.row(1)
        end = await stream.end(first_hash)
        if end.first_hash not in (None, first_hash.hex()):
            raise OtherLog(stream, "was created for another log")
        if not end.seq:
            return Chain()
        if end.seq > (last := await log.last_seq()):
            raise OtherLog(
                stream,
                f"reaches seq {end.seq}, and this log ends at {last}: the log has been restored from an "
                "older backup, or is a replica that lags, or is another log",
            )
        *_, head = await log.row(end.seq)
        if end.hash not in (None, head.hex()):
            raise OtherLog(
                stream,
                f"ends in a message that is not seq {end.seq} of this log: the log has been restored and has "
                "gone another way, or something else has published there",
            )
        if end.hash is None and not self._has_warned:
            logger.warning("stream_end_not_checked", seq=end.seq, cause="its last message has been removed")
            self._has_warned = True
        return Chain(end.seq, head)


def _end_if_cancelled() -> None:
    """The NATS client drops a cancellation that comes together with an answer."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
