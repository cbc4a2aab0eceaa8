"""Stores the candles of each trade date that ends. A worker makes them, and the writer passes them on."""

import asyncio
from collections.abc import AsyncIterator

import structlog

from infrastructure.errors import Failure, Unavailable
from infrastructure.postgres.candles import add_candles
from infrastructure.postgres.journal import PATIENCE
from services.api.context import Context
from services.api.worker import Output
from services.engine.writer import Writer
from services.queries.market_data.past_candles import dates_to_store
from services.queries.questions.market_data import MakeCandleRows

WORTHWHILE = 20_000  # events. Fewer are soon read from the log
POLL_SECONDS = 5
LOOK_AGAIN = 60  # seconds, after a failure
_SENDER = "candles"

logger = structlog.get_logger()


async def store_candles(context: Context, writer: Writer) -> None:
    done_at, done_on = 0, None
    while True:
        await asyncio.sleep(POLL_SECONDS)
        # A query fires timers, whose events a gateway that is still starting could miss.
        if context.service.state != "writer" or (seq := writer.durable_seq) < done_at + WORTHWHILE:
            continue
        try:
            calendar, today = await writer.query(
                lambda market: (market.venue.calendar, market.venue.trade_date)
            )
            while today != done_on:
                stored, days = await dates_to_store(writer.queries.log_for(_SENDER), calendar, today)
                if days:
                    output = await context.workers.run(_SENDER, MakeCandleRows(days), is_public=True)
                    async with context.service.database.connect(PATIENCE) as connection:
                        await add_candles(connection, stored, _whole(output))
                else:
                    done_at, done_on = seq, today
        except (Failure, OSError) as failure:
            logger.warning("candles_not_stored", cause=str(failure))
            await asyncio.sleep(LOOK_AGAIN)


async def _whole(output: Output) -> AsyncIterator[bytes]:
    unread = output.size
    async for chunk in output.chunks():
        unread -= len(chunk)
        yield chunk
    if unread:
        raise Unavailable("The database took too long over them")
