"""A caller's commands, and the reply. With a key they are carried out once, however often they are sent."""

import asyncio
from collections.abc import Iterator, Sequence
from weakref import WeakValueDictionary

from msgspec.structs import replace

from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Command, Event
from domain.venue.events import CommandRejected
from infrastructure.errors import Failure
from infrastructure.postgres.requests import first_seq_of, mark_for
from services.decisions import Decision, decisions_in
from services.live.floor import Floor
from services.live.roles import Principal, authorise
from services.live.visibility import View, view_for

PAGE = 200  # what is looked for starts right where the search does


class KeyReused(Failure):
    pass


class Requests:
    def __init__(self) -> None:
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def carry_out(
        self, floor: Floor, principal: Principal, commands: Sequence[Command], key: str | None
    ) -> list[View]:
        if key is None:
            return await _reply(floor, principal, await floor.submit(principal, commands))
        mark = mark_for(principal.sender, key)
        for command in commands:
            authorise(principal, command)
            command.request = mark
        async with self._locks.setdefault(mark, asyncio.Lock()):
            if decisions := await _stored(floor, mark):
                if [replace(d.command, at=commands[0].at) for d in decisions] != list(commands):
                    raise KeyReused("This Idempotency-Key was used for other commands; choose a new one")
            else:
                decisions = await floor.submit(principal, commands)
        return await _reply(floor, principal, decisions)

    async def look_up(self, floor: Floor, principal: Principal, key: str) -> list[View] | None:
        mark = mark_for(principal.sender, key)
        async with self._locks.setdefault(mark, asyncio.Lock()):
            decisions = await _stored(floor, mark)
        return await _reply(floor, principal, decisions) if decisions else None


async def _stored(floor: Floor, mark: str) -> list[Decision]:
    """A request's commands are decided in one go, so they stand together in the log."""
    decisions = []
    async with floor.readers.log() as log:
        if first := await first_seq_of(log, mark):
            async for decision in decisions_in(log, first - 1, PAGE):
                if decision.command.request != mark:
                    break
                decisions.append(decision)
    return decisions


async def _reply(floor: Floor, principal: Principal, decisions: list[Decision]) -> list[View]:
    """The events that the caller may see, with what became of commands that waited in an auction window."""
    events = {m.seq: m for decision in decisions for m in decision.messages if isinstance(m, Event)}
    queued = [event for event in events.values() if isinstance(event, CommandQueued)]
    for first in {event.instrument: event for event in reversed(queued)}.values():
        events |= {event.seq: event for event in await _after_the_window(floor, first, queued)}
    views = (
        # A committee member's refusal names no member, but is its own.
        event if isinstance(event, CommandRejected) and not event.member else view_for(principal, event)
        for _, event in sorted(events.items())
    )
    return [view for view in views if view]


async def _after_the_window(floor: Floor, first: CommandQueued, queued: list[CommandQueued]) -> list[Event]:
    ends = first.window_ends
    while await floor.query(lambda market: market.registers.window_ends.get(first.instrument) == ends):
        await asyncio.sleep(max(floor.seconds_until(ends), 0.001))
    async with floor.readers.log() as log:
        async for decision in decisions_in(log, first.seq, PAGE):
            if events := list(_from_its_close(decision, first.instrument, queued)):
                return events
    return []


def _from_its_close(decision: Decision, instrument: str, queued: list[CommandQueued]) -> Iterator[Event]:
    own, closed_at = {(event.member, event.id) for event in queued}, None
    for event in decision.messages:
        if isinstance(event, WindowClosed) and event.instrument == instrument:
            closed_at = event.at
        if isinstance(event, CommandRejected):
            if closed_at and (event.member, event.id) in own:
                yield event
        elif (
            isinstance(event, Event)
            and event.at == closed_at
            and getattr(event, "instrument", "") == instrument
        ):
            yield event
