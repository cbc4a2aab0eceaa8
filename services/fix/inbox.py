"""Puts incoming messages back in order."""

from time import monotonic

from infrastructure.fix.wire import Message

MOST_EARLY = 256  # the resend that is asked for has no end, so it also brings those that were not kept


class Inbox:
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
