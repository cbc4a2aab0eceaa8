"""The demo as a gateway of the live service, with its clock and its one route."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from random import Random

import structlog
from litestar import get
from litestar.handlers import HTTPRouteHandler
from msgspec import Struct

from domain.market import Market
from domain.times import MINUTE
from infrastructure.errors import Failure
from services.api.context import Caller
from services.decisions import Decision
from services.demo.cast import sender_of
from services.demo.director import Director
from services.demo.history import ENDS
from services.demo.hours import next_open_moment
from services.demo.sights import Notebook, Sight
from services.demo.store import Person, renew_secrets
from services.live.clock import ClockSettings
from services.live.floor import Floor
from services.live.roles import Forbidden
from services.live.throttle import Throttled

PAUSE = 0.1, 0.7  # seconds between the crowd's turns
PAUSE_AFTER_A_FAULT = 10
SHORTEST_VISIT = 30 * MINUTE  # a start with less of the day left goes on to the next

logger = structlog.get_logger()


class Tour(Struct):
    people: list[Person]
    sights: list[Sight]


class Show:
    def __init__(self, speed: float = 1) -> None:
        self.clock = ClockSettings(ENDS, speed, lambda: self._not_before)
        self.people: list[Person] = []
        self._not_before = ENDS
        self._notebook = Notebook()
        self._director: Director | None = None

    def route(self) -> HTTPRouteHandler:
        @get("/v1/demo", summary="The demo's people, with their secrets, and the things worth a look")
        async def demo(call: Caller) -> Tour:
            if call.principal.role != "operator":
                raise Forbidden("Only an operator may see the demo's secrets")
            return Tour(self.people, await call.floor.query(self._notebook.sights))

        return demo

    @asynccontextmanager
    async def gateway(self, floor: Floor) -> AsyncIterator[None]:
        """The first turn is over before any visitor is let in."""
        self._notebook, self._director = Notebook(), None
        async with floor.readers.log(patient=True) as log:
            await self._notebook.read(log)
        floor.listen(self._take_notes)
        margin = 0 if self.people else SHORTEST_VISIT
        if not self.people:
            async with floor.transaction() as connection:  # only the writer may replace them
                people = await renew_secrets(connection)
            self.people = people
        await self._turn(floor, margin)
        playing = asyncio.create_task(self._play(floor))
        try:
            yield
        finally:
            playing.cancel()
            await asyncio.wait([playing])

    async def _play(self, floor: Floor) -> None:
        random = Random()
        while not floor.failure:
            await asyncio.sleep(random.uniform(*PAUSE))
            try:
                await self._turn(floor)
            except Failure:
                pass  # the service reports it, and the next turn as the writer starts afresh
            except Exception:
                logger.exception("demo_traders_failed")
                self._director = None
                await asyncio.sleep(PAUSE_AFTER_A_FAULT)

    async def _turn(self, floor: Floor, margin: int = 0) -> None:
        self._not_before = await floor.query(lambda market: next_open_moment(market, floor.now(), margin))
        await floor.query(partial(self._act, floor))

    def _act(self, floor: Floor, market: Market) -> None:
        """Nothing comes between a trader's look at the market and its command."""
        self._director = self._director or Director(market, self._notebook)
        for command in self._director.turn():
            with suppress(Throttled):
                floor.submit(sender_of(command), [command])

    def _take_notes(self, decisions: list[Decision]) -> None:
        for decision in decisions:
            for message in decision.messages:
                self._notebook.note(message)
