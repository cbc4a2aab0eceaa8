import asyncio

from limitup_client import AsyncClient
from tests.support.command import PATIENCE
from tests.support.flow import INSTRUMENT
from tests.support.live import HOST, LISTING

ORDERS = 60


def test_a_bot_trades_through_the_writers_death_and_nothing_is_lost_or_repeated(database, spawn, start):
    writer = spawn(database)
    writer.operator.must(LISTING)
    standby, reader = start(standby=True), start(read_only=True)
    secrets = [writer.member(name).secret for name in "AB"]

    def urls(*servers):
        return [f"http://{HOST}:{server.port}" for server in servers]

    async def trade():
        async with (
            asyncio.timeout(PATIENCE),
            AsyncClient(urls(writer, reader, standby), secrets[0]) as bot,
            AsyncClient(urls(reader, standby, writer), secrets[1], cancel_on_disconnect=False) as seller,
        ):
            await seller.place("sell", 1000, INSTRUMENT, 100)
            await bot.place("buy", 1, INSTRUMENT, 90, id="left")
            fills, books = await bot.fills(), await bot.books(INSTRUMENT)
            buying = [asyncio.create_task(bot.place("buy", 1, INSTRUMENT, 100)) for _ in range(ORDERS // 2)]
            await buying[0]
            writer.process.kill()
            buying += [asyncio.create_task(bot.place("buy", 1, INSTRUMENT, 100)) for _ in range(ORDERS // 2)]
            replies = await asyncio.gather(*buying)

            heard = [await fills.get() for _ in replies]
            assert heard == sorted(
                (fill for reply in replies for fill in reply.fills), key=lambda fill: fill.seq
            )
            assert (await bot.position(INSTRUMENT), await bot.orders()) == (ORDERS, [])
            async for book in books:
                if book == await bot.book(INSTRUMENT):
                    break
            assert (book.bids, book.asks[0].size) == ((), 1000 - ORDERS)
            await seller.cancel_all()

    asyncio.run(trade())
    assert standby.operator.items("/v1/orders") == []
    assert len(standby.operator.items("/v1/trades")) == ORDERS
