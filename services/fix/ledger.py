"""Numbers outgoing messages, stores them in group commits, and only then writes them to their sockets."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy

from infrastructure.errors import Unavailable
from infrastructure.fix.store import Progress, Sent, SessionState, Store
from infrastructure.fix.tags import ADMINISTRATIVE, MsgType
from infrastructure.fix.wire import sending_time
from infrastructure.postgres.database import describe
from services.fix.link import Link
from services.fix.messages import Outgoing
from services.fix.session import Session


class Ledger:
    """After a failed commit memory is ahead of the store, so it sends nothing more: open a new one."""

    def __init__(
        self, store: Store, states: list[SessionState], on_failure: Callable[[Unavailable], None]
    ) -> None:
        self.store = store
        self.sessions = {state.name: Session(state) for state in states}
        # How far the application has got. It is stored together with the messages that it led to.
        self.progress: Callable[[], Progress] = lambda: Progress(0)
        self._pending: defaultdict[Session, list[Outgoing]] = defaultdict(list)
        self._wanted = asyncio.Event()
        self._lock = asyncio.Lock()
        self._on_failure = on_failure
        self._failure: Unavailable | None = None

    def session(self, name: str) -> Session:
        if name not in self.sessions:
            self.sessions[name] = Session(SessionState(name))
        return self.sessions[name]

    def send(self, session: Session, *messages: Outgoing) -> None:
        """The next commit stores the session's state and these messages, whether or not it is logged on."""
        self._pending[session] += messages
        self._wanted.set()

    def commit_soon(self) -> None:
        self._wanted.set()

    async def run(self) -> None:
        """Commits until that fails."""
        while True:
            await self._wanted.wait()
            await self.commit()
            await asyncio.sleep(0)

    async def commit(self) -> None:
        """Returns once all that was sent before the call is stored, and written."""
        async with self._lock:
            await self._commit()

    async def log_on(self, session: Session, link: Link, reply: Outgoing, *, reset: bool) -> None:
        """The reply is the first message on the link. After a reset, the caller replays what follows it."""
        async with self._lock:
            await self._commit()
            if reset:
                with self._stopping_on_failure():
                    session.state = await self.store.reset(session.state, sending_time())
                session.link, session.last_fill = link, 0
                link.write(link.framed(reply, 1, sending_time()))
            else:
                session.link = link
                self._pending[session].insert(0, reply)
                self._wanted.set()
                await self._commit()

    async def close(self) -> None:
        """Commits for the last time, which also ends `run`."""
        async with self._lock:
            with suppress(Exception):
                await self._commit()
            self._stop(Unavailable("The FIX gateway has stopped"))

    def fail(self, failure: Unavailable) -> None:
        self._stop(failure)
        self._on_failure(failure)

    async def _commit(self) -> None:
        if self._failure:
            raise self._failure
        if not self._wanted.is_set():
            return
        self._wanted.clear()
        pending, self._pending = self._pending, defaultdict(list)
        now = sending_time()
        sent: list[Sent] = []
        writes = [
            (session.link, _number(session, messages, now, sent)) for session, messages in pending.items()
        ]
        with self._stopping_on_failure():
            await self.store.save([copy(session.state) for session in pending], sent, self.progress())
        for link, data in writes:
            if link and data:
                link.write(data)

    @contextmanager
    def _stopping_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.fail(Unavailable(f"FIX messages could not be stored: {describe(error)}"))
            raise

    def _stop(self, failure: Unavailable) -> None:
        self._failure = self._failure or failure
        self._wanted.set()  # so that `run` raises it too


def _number(session: Session, messages: list[Outgoing], now: str, sent: list[Sent]) -> bytes:
    """Adds to `sent` those that a resend would need, and returns the bytes for the session's link."""
    state, frames = session.state, []
    for message in messages:
        seq = state.next_out
        state.next_out += 1
        if message.type not in ADMINISTRATIVE:
            sent.append(Sent(state.name, seq, message.type, message.body, now, message.is_fill))
        if link := session.link:
            frames.append(link.framed(message, seq, now))
            if message.type == MsgType.Logout:
                session.link, session.last_logout = None, seq
            elif link.is_open:
                state.offered = seq
                session.last_fill = seq if message.is_fill else session.last_fill
    return b"".join(frames)
