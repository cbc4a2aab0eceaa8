"""A caller's commands, and the reply. With a key they are carried out once, however often they are sent."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from weakref import WeakValueDictionary

from msgspec.structs import replace

from domain.matching.commands import BookCommand
from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Command, Event
from domain.times import Timestamp
from domain.venue.events import CommandRejected
from infrastructure.codec import encode
from infrastructure.errors import Failure
from infrastructure.postgres.log import Log
from infrastructure.postgres.requests import first_seq_of, mark_for
from services.api.margining import margin_before_withdrawals
from services.engine.causes import was_asked_for
from services.engine.decisions import Decision, decisions_in
from services.engine.roles import Principal, authorise
from services.engine.source import Source
from services.engine.writer import Writer
from services.queries.history.stored_causes import causes_of
from services.queries.views.visibility import ABOUT_ONE_ORDER, View, view_for

PAGE = 200  # what is looked for starts right where the search does


class KeyReused(Failure):
    pass


class Requests:
    def __init__(self) -> None:
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def carry_out(
        self,
        writer: Writer,
        principal: Principal,
        commands: Sequence[Command],
        key: str | None,
        on_decided: Callable[[], None] = lambda: None,
    ) -> list[View]:
        """`on_decided` is called once no later request can overtake these commands."""
        if principal.role == "operator":
            await margin_before_withdrawals(writer, commands)
        if key is None:
            return await _reply(
                writer, principal, await writer.submit_in_turn(principal, commands, on_decided)
            )
        mark = mark_for(principal.sender, key)
        for command in commands:
            authorise(principal, command)
            command.request = mark
        async with self._locks.setdefault(mark, asyncio.Lock()):
            if decisions := await _stored(writer.replies.log_for(principal.sender), mark):
                on_decided()
                await writer.query(lambda _: None)  # a failed commit may have left them on the primary alone
                stamps = {"at": commands[0].at, "received": commands[0].received, "continues_list": False}
                if [replace(d.command, **stamps) for d in decisions] != list(commands):
                    raise KeyReused("This Idempotency-Key was used for other commands; choose a new one")
            else:
                decisions = await writer.submit_in_turn(principal, commands, on_decided)
        return await _reply(writer, principal, decisions)

    async def look_up(self, source: Source, principal: Principal, key: str) -> list[View] | None:
        mark = mark_for(principal.sender, key)
        async with self._locks.setdefault(mark, asyncio.Lock()):
            decisions = await _stored(source.replies.log_for(principal.sender), mark)
        await source.query(lambda _: None)  # after a failed commit, "not there" could still turn out wrong
        if not decisions:
            return None
        # The log can be ahead of a follower's market.
        await source.reach(max(each.seq for each in decisions[-1].messages if isinstance(each, Event)))
        return await _reply(source, principal, decisions)


async def _stored(log: Log, mark: str) -> list[Decision]:
    """A request's commands are decided in one go, so they stand together in the log."""
    decisions = []
    if first := await first_seq_of(log, mark):
        async for decision in decisions_in(log, first - 1, PAGE):
            if decision.command.request != mark:
                break
            decisions.append(decision)
    return decisions


async def _reply(source: Source, principal: Principal, decisions: list[Decision]) -> list[View]:
    """The events that the caller may see, with what became of commands that waited in an auction window."""
    events = [
        message for decision in decisions for message in decision.messages if isinstance(message, Event)
    ]
    if not {CommandQueued, WindowClosed}.isdisjoint(map(type, events)):
        events = await _with_windows(source, source.replies.log_for(principal.sender), decisions, events)
    member = principal.member
    views = (
        event if isinstance(event, ABOUT_ONE_ORDER) and event.member == member else _view(principal, event)
        for event in events
    )
    return list(filter(None, views))


def _view(principal: Principal, event: Event) -> View | None:
    """A committee member's refusal names no member, but is its own."""
    return event if isinstance(event, CommandRejected) and not event.member else view_for(principal, event)


async def _with_windows(
    source: Source, log: Log, decisions: list[Decision], events: list[Event]
) -> list[Event]:
    """Adds what happened at the end of each window. Another request's commands answer to that request."""
    queued = [event for event in events if isinstance(event, CommandQueued)]
    for last in {event.instrument: event for event in queued}.values():
        await _wait_out(source, last)
    own = {encode(event.queued) for event in queued}
    found: list[Event] = []
    for decision in decisions:
        for event, cause in await causes_of(log, decision):
            if cause is decision.command or not _answers_another(event, cause, own):
                found.append(event)
    async for decision, closed in _closing(log, events):
        for event, cause in await causes_of(log, decision):
            if closed.get(getattr(event, "instrument", "")) == event.at:
                if not _answers_another(event, cause, own):
                    found.append(event)
            elif cause and encode(cause) in own:  # a refusal, or in another instrument
                found.append(event)
    return found


def _answers_another(event: Event, cause: Command | None, own: set[bytes]) -> bool:
    return isinstance(cause, BookCommand) and was_asked_for(event) and encode(cause) not in own


async def _closing(log: Log, events: list[Event]) -> AsyncIterator[tuple[Decision, dict[str, Timestamp]]]:
    """The later commands that closed the windows which those events left open, and when each closed."""
    # One request can meet two windows in an instrument, if it closes the first early.
    last = {event.instrument: event for event in events if isinstance(event, CommandQueued | WindowClosed)}
    if not (still_open := {name for name, event in last.items() if isinstance(event, CommandQueued)}):
        return
    async for decision in decisions_in(log, events[-1].seq, PAGE):
        windows = (event for event in decision.messages if isinstance(event, WindowClosed))
        if closed := {event.instrument: event.at for event in windows if event.instrument in still_open}:
            yield decision, closed
            if not (still_open := still_open - closed.keys()):
                return


async def _wait_out(source: Source, queued: CommandQueued) -> None:
    ends = queued.window_ends
    while await source.query(lambda market: market.registers.window_ends.get(queued.instrument) == ends):
        await source.wait_towards(ends)
