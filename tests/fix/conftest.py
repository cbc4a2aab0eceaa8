"""A real service with its FIX gateway, inside the test's own event loop."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from domain.times import MINUTE, read_timestamp, shifted
from infrastructure.postgres.tokens import create_token
from services.engine.clock import ClockSettings
from services.engine.roles import Principal
from services.engine.sequencer import open_sequencer
from services.engine.service import Service, ServiceSettings
from services.fix.gateway import FixSettings, fix_gateway
from tests.fix.peer import Peer
from tests.support.command import PATIENCE
from tests.support.flow import SETUP, START, parsed

OPERATOR = Principal("operator", "staff", 0)


class Venue:
    def __init__(self, database):
        self.database = database
        self.secrets = {}
        self._peers = []
        self._running = None

    async def start(self, clock=START, rulebook=None, speed=1, standby=False, **settings):
        settings = FixSettings("127.0.0.1", 0, **{"logout_seconds": 0.2, "probe_seconds": 0.2} | settings)

        @asynccontextmanager
        async def gateway(writer):
            async with fix_gateway(writer, settings) as self.port:
                yield

        clock = ClockSettings(read_timestamp(clock), speed)
        self.service = Service(self.database, ServiceSettings(clock, rulebook, standby), [gateway])
        self._running = asyncio.create_task(self.service.run())
        await self.until(lambda: self.service.state in ("writer", "standby") or self._running.done())
        if self._running.done():
            await self._running

    async def stop(self):
        for peer in self._peers:
            peer.writer.close()
        if running := self._running:
            self._running = None
            self.service.stop()
            await running

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE):
            while not condition():
                await asyncio.sleep(0.005)

    async def operate(self, *commands):
        """Returns the events."""
        decisions = await self.service.writer.submit(OPERATOR, parsed(commands))
        return [message for decision in decisions for message in decision.messages]

    async def move_clock(self, minutes):
        """It then stands still."""
        writer = self.service.writer
        later = shifted(writer.now(), minutes * MINUTE)
        writer._clock.now = lambda: later
        await writer.query(lambda _: None)

    async def restart(self, *, keep_image=True, **options):
        await self.stop()
        if not keep_image:
            await self.sql("UPDATE limitup_fix_progress SET blotter = NULL")
        await self.start(**options)

    async def run_file(self, commands):
        """What `limitup run` does, while the service is stopped."""
        async with open_sequencer(self.database) as sequencer:
            await sequencer.submit(parsed(commands, sequencer.market.now))

    async def sql(self, query):
        async with self.database.connect() as connection:
            return [tuple(row) for row in await connection.fetch(query)]

    async def secret(self, name, role="member"):
        if name not in self.secrets:
            async with self.database.connect() as connection:
                self.secrets[name] = await create_token(connection, role, name)
        return self.secrets[name]

    async def connect(self, name, target="LIMITUP", seq=1, **options):
        streams = await asyncio.open_connection("127.0.0.1", self.port, **options)
        self._peers.append(Peer(*streams, name, target, seq))
        return self._peers[-1]

    async def logon(self, name, *, role="member", reset=False, header="", heartbeat=30):
        secret = await self.secret(name, role)
        return f"35=A|{header and header + '|'}98=0|108={heartbeat}|554={secret}{'|141=Y' * reset}"

    async def log_on(self, name, target="LIMITUP", seq=1, **options):
        peer = await self.connect(name, target, seq)
        peer.welcome = await peer.ask(await self.logon(name, **options), "35=A")
        return peer


@pytest.fixture
async def unstarted(database):
    venue = Venue(database)
    yield venue
    await venue.stop()


@pytest.fixture
async def venue(unstarted):
    """XXZ07 is listed, and A and B are members."""
    await unstarted.start()
    await unstarted.operate(*SETUP)
    return unstarted


@pytest.fixture
async def pbot(unstarted):
    """Commands in BP9U07 wait in an auction window until the clock is moved. A is a market maker."""
    await unstarted.start(rulebook="pbot", speed=1e-9)
    maker = {"type": "register_member", "member": "A", "market_maker": True}
    await unstarted.operate({"type": "list_contract", "instrument": "BP9U07"}, *SETUP[2:], maker)
    return unstarted
