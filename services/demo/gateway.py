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
from services.demo.activity import Activity
from services.demo.highlights import Highlight, HighlightFinder
from services.demo.history import ENDS
from services.demo.hours import next_open_moment
from services.demo.participants import sender_of
from services.demo.store import Person, renew_secrets
from services.engine.clock import ClockSettings
from services.engine.decisions import Decision
from services.engine.roles import Forbidden
from services.engine.throttle import Throttled
from services.engine.writer import Writer

PAUSE = 0.1, 0.7  # seconds between the traders' turns
PAUSE_AFTER_A_FAULT = 10
SHORTEST_VISIT = 30 * MINUTE  # a start with less of the day left goes on to the next

logger = structlog.get_logger()


class DemoView(Struct, rename={"highlights": "sights"}):
    people: list[Person]
    highlights: list[Highlight]


class DemoGateway:
    def __init__(self, speed: float = 1) -> None:
        self.clock = ClockSettings(ENDS, speed, lambda: self._not_before)
        self.people: list[Person] = []
        self._not_before = ENDS
        self._finder = HighlightFinder()
        self._activity: Activity | None = None

    def route(self) -> HTTPRouteHandler:
        @get("/v1/demo", summary="The demo's people, with their secrets, and the things worth a look")
        async def demo(call: Caller) -> DemoView:
            if call.principal.role != "operator":
                raise Forbidden("Only an operator may see the demo's secrets")
            return DemoView(self.people, await call.query(self._finder.highlights))

        return demo

    @asynccontextmanager
    async def gateway(self, writer: Writer) -> AsyncIterator[None]:
        """The first turn is over before any visitor is let in."""
        self._finder, self._activity = HighlightFinder(), None
        async with writer.readers.log(patient=True) as log:
            await self._finder.read(log)
        writer.listen(self._note_highlights)
        margin = 0 if self.people else SHORTEST_VISIT
        if not self.people:
            async with writer.transaction() as connection:  # only the writer may replace them
                people = await renew_secrets(connection)
            self.people = people
        await self._turn(writer, margin)
        playing = asyncio.create_task(self._keep_trading(writer))
        try:
            yield
        finally:
            playing.cancel()
            await asyncio.wait([playing])

    async def _keep_trading(self, writer: Writer) -> None:
        random = Random()
        while not writer.failure:
            await asyncio.sleep(random.uniform(*PAUSE))
            try:
                await self._turn(writer)
            except Failure:
                pass  # the service reports it, and the next turn as the writer starts afresh
            except Exception:
                logger.exception("demo_traders_failed")
                self._activity = None
                await asyncio.sleep(PAUSE_AFTER_A_FAULT)

    async def _turn(self, writer: Writer, margin: int = 0) -> None:
        self._not_before = await writer.query(lambda market: next_open_moment(market, writer.now(), margin))
        await writer.query(partial(self._act, writer))

    def _act(self, writer: Writer, market: Market) -> None:
        """Nothing comes between a trader's look at the market and its command."""
        self._activity = self._activity or Activity(market, self._finder)
        for command in self._activity.turn():
            with suppress(Throttled):
                writer.submit(sender_of(command), [command])

    def _note_highlights(self, decisions: list[Decision]) -> None:
        for decision in decisions:
            for message in decision.messages:
                self._finder.note(message)
