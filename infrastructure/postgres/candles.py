"""The table of earlier dates' candles. Nothing depends on it but the speed of questions."""

from collections.abc import AsyncIterable
from datetime import date
from typing import Any

from domain.times import Timestamp
from infrastructure.postgres.database import Connection

_MAY_READ = "SELECT has_table_privilege(to_regclass('limitup_candles'), 'SELECT')"
_LAST_DATE = """
    SELECT trade_date FROM limitup_candles WHERE instrument = '' AND length = '' ORDER BY start DESC LIMIT 1
"""
_ROWS = "SELECT * FROM limitup_candles WHERE instrument = $1 AND length = $2 AND start >= $3 AND start < $4"


async def last_stored_date(connection: Connection) -> date | None:
    day: date | None = await connection.fetchval(_LAST_DATE) if await connection.fetchval(_MAY_READ) else None
    return day


async def stored_candles(
    connection: Connection,
    instrument: str,
    length: str,
    starts: tuple[Timestamp, Timestamp],
    most: int,
    *,
    latest_first: bool,
) -> list[Any]:
    query = f"{_ROWS} ORDER BY start {'DESC' if latest_first else 'ASC'} LIMIT $5"
    return list(await connection.fetch(query, instrument, length, *starts, most))


async def add_candles(connection: Connection, after: date | None, rows: AsyncIterable[bytes]) -> None:
    """`rows` is CSV, of the dates after that one. If another builder has been quicker, it adds nothing."""
    async with connection.transaction():
        await connection.execute("LOCK limitup_candles IN EXCLUSIVE MODE")  # it holds up no reader
        if await last_stored_date(connection) == after:
            names = ["instrument", "length"]
            await connection.copy_to_table("limitup_candles", source=rows, format="csv", force_not_null=names)


async def forget_candles(connection: Connection) -> None:
    await connection.execute("LOCK limitup_candles IN EXCLUSIVE MODE; DELETE FROM limitup_candles")
