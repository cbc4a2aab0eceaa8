"""Running a server's background work, and ending it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from infrastructure.errors import Failure, Unavailable
from services.engine.source import Source

T = TypeVar("T")

ROUND = 0.2  # seconds


@asynccontextmanager
async def alongside(*duties: Coroutine[Any, Any, None], source: Source | None = None) -> AsyncIterator[None]:
    """Runs them until the block ends. One that fails ends that source's service."""

    def check(task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()) and source:
            source.fail(error if isinstance(error, Failure) else Unavailable(f"A duty failed with {error!r}"))

    tasks = list(map(asyncio.create_task, duties))
    for task in tasks:
        task.add_done_callback(check)
    try:
        yield
    finally:
        await _end(*tasks)


async def repeatedly(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(ROUND)
        with suppress(Unavailable):  # if the database has gone, the server's main connection shows it
            await work()


async def unless(stopping: asyncio.Event, work: Coroutine[Any, Any, T]) -> T | None:
    task, stop = asyncio.create_task(work), asyncio.create_task(stopping.wait())
    try:
        done, _ = await asyncio.wait([task, stop], return_when=asyncio.FIRST_COMPLETED)
    finally:
        await _end(task, stop)
    return task.result() if task in done else None


async def _end(*tasks: asyncio.Task[Any]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
