"""Keeps the index up with the log. Nothing depends on that but the speed of questions."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager

import structlog

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Database
from infrastructure.postgres.index_builder import IndexBuilder
from infrastructure.postgres.index_entries import STRETCH
from infrastructure.postgres.journal import PATIENCE
from services.engine.duties import alongside
from services.engine.recovery import Progress, quietly
from services.engine.writer import Writer

POLL_SECONDS = 0.2
LOOK_AGAIN = 60  # seconds, after which a failure is retried, and a dropped index is noticed
REST = 12  # times as long as a stretch took, if the writer was at work meanwhile: commits come first
BACKLOG = 100_000  # older events that a command indexes, besides its own

logger = structlog.get_logger()


async def build_index(database: Database, until: int, progress: Progress = quietly, *, afresh: bool) -> int:
    """Goes on from where the index ends, and gives the seq that it then reaches."""
    async with _builder(database, afresh=afresh) as builder:
        while await builder.add_stretch() and builder.reached + STRETCH <= until:
            progress(builder.reached, until)
        return builder.reached


def index_gateway(writer: Writer, database: Database) -> AbstractAsyncContextManager[None]:
    """For a server's turn as the writer."""
    return alongside(_keep_up(database, lambda: writer.durable_seq))


@asynccontextmanager
async def indexing(database: Database, seq_now: Callable[[], int]) -> AsyncIterator[None]:
    """Builds the index while a command adds to the log, and finishes it afterwards."""
    start = seq_now()
    async with alongside(_keep_up(database, seq_now)):
        yield
    if seq_now() >= STRETCH:
        await index_added(database, seq_now() - start)


async def index_added(database: Database, events: int) -> None:
    """Indexes the events that a command has added. A long backlog is left to `serve` or `limitup index`."""
    try:
        async with _builder(database) as builder:
            for _ in range((events + BACKLOG) // STRETCH):
                if not await builder.add_stretch():
                    return
    except Unavailable as failure:
        logger.warning("not_indexed", cause=str(failure))


async def _keep_up(database: Database, seq_now: Callable[[], int]) -> None:
    reached, look_again = 0, 0.0
    while True:
        await asyncio.sleep(POLL_SECONDS)
        if seq_now() < STRETCH + (reached if time.monotonic() < look_again else 0):
            continue
        try:
            reached = await _catch_up(database, seq_now)
        except (Unavailable, OSError) as failure:
            logger.warning("not_indexed", cause=str(failure))
            await asyncio.sleep(LOOK_AGAIN)
        look_again = time.monotonic() + LOOK_AGAIN


async def _catch_up(database: Database, seq_now: Callable[[], int]) -> int:
    async with _builder(database) as builder:
        while True:
            seq, began = seq_now(), time.monotonic()
            if not await builder.add_stretch():
                return builder.reached
            if seq_now() > seq:
                await asyncio.sleep(REST * (time.monotonic() - began))


@asynccontextmanager
async def _builder(database: Database, *, afresh: bool = False) -> AsyncIterator[IndexBuilder]:
    async with database.connect(PATIENCE) as connection:
        builder = IndexBuilder(connection)
        try:
            await builder.begin(afresh=afresh)
            yield builder
        except asyncio.CancelledError:
            connection.terminate()  # a polite close would wait for the statement, and so delay a handover
            raise
