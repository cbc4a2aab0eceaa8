"""A stretch of the log as a run of moments: after each event, and at each timer that left no event."""

from collections.abc import AsyncIterator, Iterator
from typing import NamedTuple

from domain.market import Market
from domain.messages import Event
from domain.sessions.timers import next_bell
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.postgres.log import Log
from services.queries.history.walk import Walk


class Moment(NamedTuple):
    market: Market
    event: Event | None  # the one just applied; none at a bell, such as the band's change of width
    following: Event | None  # the next, if the same command caused it
    at_rest: bool  # a new order would have found the market like this


async def moments(log: Log, after: int, until: int, *, ends_at_rest: bool) -> AsyncIterator[Moment]:
    walk, applied, bell = Walk(log), None, BEFORE_ALL

    def silent_bells(market: Market, before: Timestamp) -> Iterator[Moment]:
        nonlocal bell
        while (bell := bell if bell > market.now else next_bell(market)) < before:
            market.now = bell
            market.forget_conditions()
            yield Moment(market, None, None, at_rest=True)

    async for event, market, _, begins in walk.steps(after, until):
        if applied:
            if not applied.routine:
                bell = BEFORE_ALL  # it may have moved the next one
            yield Moment(market, applied, None if begins else event, begins or event.at != applied.at)
            if event.at != applied.at:
                for moment in silent_bells(market, event.at):
                    yield moment
        applied = event
    if applied:
        yield Moment(walk.market, applied, None, ends_at_rest)
