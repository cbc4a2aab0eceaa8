"""A caller's commands, and the reply. With a key they are carried out once, however often they are sent."""

import asyncio
from collections.abc import Sequence
from weakref import WeakValueDictionary

from msgspec.structs import replace

from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Command, Event
from domain.times import Timestamp
from domain.venue.events import CommandRejected
from infrastructure.errors import Failure
from infrastructure.postgres.requests import first_seq_of, mark_for
from services.decisions import Decision, decisions_in
from services.live.floor import LONGEST_SLEEP, Floor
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
                times = {"at": commands[0].at, "received": commands[0].received}  # each try has its own
                if [replace(d.command, **times) for d in decisions] != list(commands):
                    raise KeyReused("This Idempotency-Key was used for other commands; choose a new one")
            else:
                decisions = await floor.submit(principal, commands)
        return await _reply(floor, principal, decisions)

    async def look_up(self, floor: Floor, principal: Principal, key: str) -> list[View] | None:
        mark = mark_for(principal.sender, key)
        async with self._locks.setdefault(mark, asyncio.Lock()):
            decisions = await _stored(floor, mark)
        await floor.query(lambda _: None)  # after a failed commit, "not there" could still turn out wrong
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
    if queued := [event for event in events.values() if isinstance(event, CommandQueued)]:
        events |= {event.seq: event for event in await _after_their_windows(floor, queued)}
    views = (
        # A committee member's refusal names no member, but is its own.
        event if isinstance(event, CommandRejected) and not event.member else view_for(principal, event)
        for _, event in sorted(events.items())
    )
    return [view for view in views if view]


async def _after_their_windows(floor: Floor, queued: list[CommandQueued]) -> list[Event]:
    for event in {event.instrument: event for event in queued}.values():
        await _wait_out(floor, event)
    own = {(event.member, event.id) for event in queued}
    events, waiting = [], queued
    async with floor.readers.log() as log:
        async for decision in decisions_in(log, queued[0].seq, PAGE):
            closed: dict[str, Timestamp] = {}
            for message in decision.messages:
                if isinstance(message, WindowClosed):
                    # One request can meet two windows in an instrument, if it closes the first early.
                    left = [q for q in waiting if q.instrument != message.instrument or q.seq > message.seq]
                    if len(left) < len(waiting):
                        waiting, closed[message.instrument] = left, message.at
                if isinstance(message, Event) and _is_outcome(message, closed, own):
                    events.append(message)
            if not waiting:
                break
    return events


async def _wait_out(floor: Floor, queued: CommandQueued) -> None:
    ends = queued.window_ends
    while await floor.query(lambda market: market.registers.window_ends.get(queued.instrument) == ends):
        await asyncio.sleep(min(max(floor.seconds_until(ends), 0.001), LONGEST_SLEEP))


def _is_outcome(event: Event, closed: dict[str, Timestamp], own: set[tuple[str, str]]) -> bool:
    """`closed` says when each window that the request waited in has closed."""
    if isinstance(event, CommandRejected):
        return bool(closed) and (event.member, event.id) in own
    return closed.get(getattr(event, "instrument", "")) == event.at
