"""A time-out for the database that leaves out this process's own delays."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from infrastructure.postgres.database import Connection

STEP = 0.25  # seconds

Renew = Callable[..., None]


@asynccontextmanager
async def time_limit(seconds: float, connection: "Connection | None" = None) -> AsyncIterator[Renew]:
    """Raises TimeoutError after that much waiting. Gives a function that starts the wait afresh.

    The wait is counted in steps of the event loop, and a step counts the same however late it comes. So time
    in which the process was stopped, or its loop was busy, is not held against the database.

    The connection is dropped when time is up, since even a rollback would wait on it. Its loss also ends the
    wait, which the driver does not notice while its socket is full.
    """
    loop, left = asyncio.get_running_loop(), seconds
    timer: asyncio.TimerHandle

    def renew(*_: object) -> None:
        nonlocal left
        left = seconds

    def step() -> None:
        nonlocal left, timer
        left -= STEP
        if left > 0 and not (connection and connection.is_closed()):
            timer = loop.call_later(STEP, step)
            return
        deadline.reschedule(0)
        if connection:
            connection.terminate()

    try:
        async with asyncio.timeout(None) as deadline:
            timer = loop.call_later(STEP, step)
            try:
                yield renew
            finally:
                timer.cancel()
    except Exception:
        if left <= 0:
            raise TimeoutError from None
        if deadline.expired():
            raise ConnectionError("the connection was lost") from None
        raise
