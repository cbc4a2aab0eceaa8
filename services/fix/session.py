"""One client's numbered messages: their counts, putting them back in order, and sending them again."""

from collections.abc import AsyncIterator
from copy import copy
from time import monotonic

from infrastructure.fix.store import SessionState, Store
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Message, encode, sending_time
from services.fix.link import Link
from services.fix.messages import Outgoing, gap_fill

MOST_EARLY = 256  # the resend that is asked for has no end, so it also brings those that were not kept


class Session:
    """It outlives its connections."""

    def __init__(self, state: SessionState) -> None:
        self.name = state.name
        self.state = state
        self.stored = copy(state)  # as of the last commit
        self.link: Link | None = None  # while it is logged on
        self.last_fill = 0  # the number of the last fill that was written to a socket
        self.last_logout = 0

    @property
    def in_flight(self) -> int:
        """Messages that have become commands, and are not in the log yet."""
        return self.state.next_in - self.stored.next_in

    def taken(self, epoch: int, seq: int) -> None:
        """That message has become a command, so it must never be taken again."""
        if epoch == self.state.epoch and seq >= self.state.next_in:
            self.state.next_in = seq + 1


class Inbox:
    """Holds the messages that arrive after a gap."""

    def __init__(self, expected: int, time_limit: float) -> None:
        self.expected = expected
        self._time_limit = time_limit
        self._early: dict[int, Message | None] = {}
        self._asked_up_to = 0
        self._asked_at = 0.0

    @property
    def has_gap(self) -> bool:
        return bool(self._early)

    def keep(self, seq: int, message: Message | None) -> bool:
        """Keeps a message that follows a gap; None if it has been acted on. True if a resend is due."""
        if len(self._early) < MOST_EARLY:
            self._early[seq] = message
        if self.expected <= self._asked_up_to and monotonic() - self._asked_at < self._time_limit:
            return False
        self._asked_up_to, self._asked_at = seq - 1, monotonic()
        return True

    def count(self, seq: int) -> None:
        if seq == self.expected:
            self.expected += 1
            self._asked_at = monotonic()  # a resend that is under way is not asked for again

    def skip_to(self, seq: int) -> None:
        self.expected = seq
        self._early = {early: message for early, message in self._early.items() if early >= seq}

    def next_kept(self) -> Message | None:
        while self.expected in self._early:
            if message := self._early.pop(self.expected):
                return message
            self.expected += 1
        return None


async def stored_frames(
    store: Store, link: Link, session: SessionState, first: int, last: int, *, again: bool
) -> AsyncIterator[bytes]:
    """A page at a time. A gap fill stands for each run of messages that are not stored."""

    def framed(message: Outgoing, seq: int, sent_at: str, is_repeat: bool = False) -> bytes:
        flags = [(Tag.PossDupFlag, "Y"), (Tag.OrigSendingTime, min(sent_at, now))] if again else []
        return link.framed(message, seq, now, encode([*flags, (Tag.PossResend, "Y" if is_repeat else None)]))

    while first <= last and (page := await store.page(session, first, last)):
        now, frames = sending_time(), []
        for sent in page:
            if sent.seq > first:
                frames.append(framed(gap_fill(sent.seq), first, now))
            frames.append(framed(Outgoing(sent.type, sent.body), sent.seq, sent.sent_at, sent.is_repeat))
            first = sent.seq + 1
        yield b"".join(frames)
    if first <= last:
        now = sending_time()
        yield framed(gap_fill(last + 1), first, now)
