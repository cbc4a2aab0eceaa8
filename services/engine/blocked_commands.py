"""Keeps out a command that has made a rule raise, since each such fault interrupts everybody."""

import time
from collections.abc import Callable, Iterable

from msgspec.structs import replace

from domain.messages import Command, type_of
from domain.times import BEFORE_ALL
from infrastructure.codec import encode
from services.engine.throttle import Throttled

MINUTES = 10


class BlockedCommands:
    """At first only that very command. After a second fault, all of its type from the same sender."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._faults: dict[tuple[str, str], tuple[set[bytes], float]] = {}  # what raised, and until when

    def add(self, command: Command) -> None:
        gists = {_gist(command), *self._gists(command.sender, command)}
        self._faults[command.sender, type_of(command)] = gists, self._clock() + 60 * MINUTES

    def has_raised(self, sender: str, command: Command) -> bool:
        """Whether this exact command has raised, whatever others of its type have done."""
        gists = self._gists(sender, command)
        return bool(gists) and _gist(command) in gists

    def check(self, sender: str, commands: Iterable[Command]) -> None:
        if not self._faults:
            return
        for command in commands:
            if len(self._gists(sender, command)) > 1:
                raise _refusal(f"More than one {type_of(command)} from {sender}", "they are all")
            if self.has_raised(sender, command):
                raise _refusal(f"This {type_of(command)}", "it is")

    def _gists(self, sender: str, command: Command) -> set[bytes]:
        """The gists of that sender's commands of that type that have raised lately."""
        now = self._clock()
        self._faults = {key: fault for key, fault in self._faults.items() if fault[1] > now}
        return self._faults.get((sender, type_of(command)), (set(), now))[0]


def _refusal(which: str, these_are: str) -> Throttled:
    return Throttled(
        f"{which} has met a fault in Limitup, so {these_are} refused for up to {MINUTES} minutes; "
        "please tell the exchange"
    )


def _gist(command: Command) -> bytes:
    """The fields of a command that stay the same when it is sent again."""
    return encode(
        replace(command, at=BEFORE_ALL, sender="", request=None, received=None, continues_list=False)
    )
