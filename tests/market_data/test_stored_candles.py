import asyncio
from datetime import date
from types import SimpleNamespace

from domain.times import BEFORE_ALL
from infrastructure.postgres.log import read_log
from services.api import candle_storing
from services.cli.index import _store_candles
from services.queries.market_data import past_candles as past
from tests.support.everything import FLOW
from tests.support.stored import store

DATES = date(2007, 5, 15), date(2007, 6, 22)


async def test_stored_candles_are_those_of_the_log(database, monkeypatch):
    """Among them are those of corrected trades, of options, and of a contract that has expired."""

    async def everything():
        async with read_log(database) as log:
            return {
                name: await past.past_candles(log, name, "1m", DATES, BEFORE_ALL, 10, latest_first=False)
                for name in ("XXZ07", "XXM07", "OZCN07 C400", "ZCN07")
            }

    await store(database, FLOW)
    from_the_log = await everything()
    assert all(from_the_log.values())
    await _store_candles(database, afresh=False)
    await _store_candles(database, afresh=True)
    monkeypatch.delattr(past, "tape_on")
    assert await everything() == from_the_log


async def test_the_writer_is_not_asked_until_every_gateway_has_started(monkeypatch):
    monkeypatch.setattr(candle_storing, "POLL_SECONDS", 0)
    service, asked = SimpleNamespace(state="starting"), asyncio.Event()
    writer = SimpleNamespace(durable_seq=10**6, query=lambda _: asked.set() or asyncio.Future())
    storing = asyncio.create_task(candle_storing.store_candles(SimpleNamespace(service=service), writer))
    await asyncio.sleep(0.01)
    assert not asked.is_set()
    service.state = "writer"
    await asyncio.wait_for(asked.wait(), 5)
    storing.cancel()
