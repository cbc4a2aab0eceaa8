"""Numbers outgoing messages, stores them in the log's own commits, and only then sends them.

A report is made as soon as its command is decided, so it is committed together with its events.
"""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from msgspec.structs import replace

from infrastructure.errors import Failure, Unavailable
from infrastructure.fix.store import (
    Checkpoint,
    Progress,
    Renumbering,
    Run,
    SessionState,
    Store,
    gateway_rows_for,
    runs_of,
)
from infrastructure.fix.tags import NEVER_RESENT, MsgType
from infrastructure.fix.wire import sending_time
from infrastructure.postgres.database import describe
from infrastructure.postgres.gateway_rows import Append
from services.fix import counters
from services.fix.link import Link
from services.fix.messages import Outgoing
from services.fix.session import Session

_KIND = attrgetter("type", "is_fill")


class _Reset(NamedTuple):
    session: Session
    link: Link
    reply: Outgoing
    work: Renumbering


class Outbox:
    """After a failed commit memory is ahead of the store, so it sends nothing more: open a new one."""

    def __init__(
        self,
        store: Store,
        states: list[SessionState],
        next_commit: Callable[[], Awaitable[object]],
        on_failure: Callable[[Unavailable], None],
    ) -> None:
        """`next_commit` asks the sequencer for one. Make `commit_hook` the sequencer's."""
        self.store = store
        self.sessions = {state.name: Session(state) for state in states}
        # How far the application has got. It is stored together with the messages that it led to.
        self.progress: Callable[[], Progress] = lambda: Progress(0)
        self.before_commit: Callable[[], None] | None = None  # what it sends goes with that commit
        self._pending: defaultdict[Session, list[Outgoing]] = defaultdict(list)
        self._resets: list[_Reset] = []
        self._is_due = False
        self._saving: asyncio.Task[None] | None = None
        self._next_commit, self._on_failure = next_commit, on_failure
        self._failure: Unavailable | None = None

    def session(self, name: str) -> Session:
        if name not in self.sessions:
            self.sessions[name] = Session(SessionState(name))
        return self.sessions[name]

    def send(self, session: Session, *messages: Outgoing) -> None:
        """The next commit stores the session's state and these messages, whether or not it is logged on."""
        self._pending[session] += messages
        if not self._is_due:
            self.commit_soon()

    def commit_soon(self) -> None:
        self._is_due = True
        with suppress(Failure):  # the sequencer reports its own
            self._next_commit()

    async def commit(self) -> None:
        """Returns once all that was sent before the call is stored, and written."""
        await self._next_commit()
        if self._failure:
            raise self._failure

    async def log_on(self, session: Session, link: Link, reply: Outgoing, *, reset: bool) -> int:
        """Makes the reply the first message on the link, and returns its number.

        After a reset, the caller replays what follows it.
        """
        self.send(session)
        await self.commit()  # what was meant for its last connection must not reach this one
        if reset:
            work = await self.store.begin_reset(lambda: session.stored, sending_time())
            self._resets.append(_Reset(session, link, reply, work))
        else:
            session.link = link
            self.send(session)
            self._pending[session].insert(0, reply)
        number = 1 if reset else session.state.next_out
        await self.commit()
        return number

    async def close(self) -> None:
        """Commits for the last time. The next outbox reports on any later events, from the log."""
        with suppress(Exception):
            await self.commit()
        if self._saving:
            await self._saving
        self._failure = self._failure or Unavailable("The FIX gateway has stopped")

    def fail(self, failure: Unavailable) -> None:
        self._failure = self._failure or failure
        self._on_failure(failure)

    async def commit_hook(self, append: Append) -> None:
        """Makes one of the sequencer's commits."""
        if self._failure:
            return await append(None)
        resets, self._resets = self._resets, []
        try:
            await (self._store_and_write(append) if self._is_due else append(None))
            for reset in resets:  # here, where no commit can number a message meanwhile
                await self._reset(*reset)
            await self.store.sweep()
        except BaseException as error:
            cause = Unavailable(f"FIX messages could not be stored: {describe(error)}")
            self.fail(error if isinstance(error, Unavailable) else cause)
            raise
        return None

    async def _store_and_write(self, append: Append) -> None:
        if self.before_commit:
            self.before_commit()
        pending, self._pending, self._is_due = self._pending, defaultdict(list), False
        now = sending_time()
        runs: list[Run] = []
        writes = [
            (session.link, _number(session, messages, now, runs)) for session, messages in pending.items()
        ]
        states = {session: replace(session.state) for session in pending}
        reported, checkpoint = self.progress()
        await append(gateway_rows_for(states.values(), runs, reported))
        for link, data in writes:
            if link and data:
                link.write(data)
        counters.STORED.inc(sum(run[-1] for run in runs))
        for session, state in states.items():
            earlier, session.stored = session.stored, state
            await self.store.prune(earlier, state)
        if checkpoint:
            self._saving = asyncio.create_task(self._save(checkpoint, self._saving))

    async def _save(self, checkpoint: Checkpoint, previous: asyncio.Task[None] | None) -> None:
        """Commits go on meanwhile. Each checkpoint builds on the last, so after a failure none is stored."""
        if previous:
            await previous
        try:
            if not self._failure:
                await self.store.save(checkpoint)
        except Exception as error:
            self.fail(Unavailable(f"FIX's image of the orders could not be stored: {describe(error)}"))

    async def _reset(self, session: Session, link: Link, reply: Outgoing, work: Renumbering) -> None:
        session.stored = await self.store.reset(session.state, work, sending_time())
        session.state, session.link, session.last_fill = replace(session.stored), link, 0
        link.write(link.framed(reply, 1, sending_time()))


def _number(session: Session, messages: list[Outgoing], now: str, runs: list[Run]) -> bytes:
    """Adds to `runs` those that a resend would need, and returns the bytes for the session's link."""
    state, frames = session.state, []
    for (msg_type, is_fill), alike in groupby(messages, _KIND):
        first, bodies = state.next_out, [message.body for message in alike]
        state.next_out += len(bodies)
        if msg_type not in NEVER_RESENT:
            runs += runs_of(state, first, msg_type, is_fill, bodies, now)
        if not (link := session.link):
            continue
        if msg_type == MsgType.Logout:
            session.link, session.last_logout, bodies = None, first, bodies[:1]
        elif link.is_open:
            state.offered = state.next_out - 1
            session.last_fill = state.offered if is_fill else session.last_fill
        frames += link.frames(msg_type, bodies, first, now)
    return b"".join(frames)
