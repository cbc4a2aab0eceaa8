"""Keeps out a command that has made a rule raise, since each such fault interrupts everybody."""

import time
from collections.abc import Callable, Iterable

from msgspec.structs import replace

from domain.messages import Command, type_of
from domain.times import BEFORE_ALL
from infrastructure.codec import encode
from services.live.throttle import Throttled

MINUTES = 10


class Quarantine:
    """At first only that very command. After a second fault, all of its type from the same sender."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._faults: dict[tuple[str, str], tuple[bytes | None, float]] = {}  # what is kept out, until when

    def add(self, command: Command) -> None:
        self._forget_the_old()
        key = command.sender, type_of(command)
        self._faults[key] = None if key in self._faults else _gist(command), self._clock() + 60 * MINUTES

    def check(self, sender: str, commands: Iterable[Command]) -> None:
        if not self._faults:
            return
        self._forget_the_old()
        for command in commands:
            if (key := (sender, type_of(command))) in self._faults:
                gist, _ = self._faults[key]
                if gist is None or gist == _gist(command):
                    which = f"This {key[1]}" if gist else f"More than one {key[1]} from {sender}"
                    raise Throttled(
                        f"{which} has met a fault in Limitup, so {'it is' if gist else 'they are all'} "
                        f"refused for up to {MINUTES} minutes; please tell the exchange"
                    )

    def _forget_the_old(self) -> None:
        now = self._clock()
        self._faults = {key: fault for key, fault in self._faults.items() if fault[1] > now}


def _gist(command: Command) -> bytes:
    """What stays the same when it is sent again."""
    return encode(replace(command, at=BEFORE_ALL, sender="", request=None))
