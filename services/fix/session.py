"""One client's stream of numbered messages, which outlives its connections."""

from copy import copy

from infrastructure.fix.store import SessionState
from services.fix.link import Link


class Session:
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
