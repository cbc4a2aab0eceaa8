"""Each member's message rate. It is checked before a command is decided, so a flood never reaches the log."""

import time
from collections.abc import Callable, Sequence

from domain.matching.commands import CancelOrder
from domain.messages import Command
from domain.risk.commands import MassCancel, SuspendMember
from infrastructure.errors import Failure

_LOWER_RISK = (CancelOrder, MassCancel, SuspendMember)


class Throttled(Failure):
    """Too much, too fast. Nothing was decided, so it can be sent again shortly."""


class Throttle:
    """An allowance that refills evenly, up to one second's worth. Cancels have one of their own."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._allowances: dict[tuple[str, bool], tuple[float, float]] = {}  # what was left, and when

    def spend(self, member: str, rate: int, commands: Sequence[Command]) -> None:
        """Charges all the commands to the allowance, or raises Throttled and charges none."""
        now = self._clock()
        spent: dict[tuple[str, bool], tuple[float, float]] = {}
        for command in commands:
            key = member, isinstance(command, _LOWER_RISK)
            left, since = spent.get(key) or self._allowances.get(key) or (rate, now)
            if (left := left + (now - since) * rate) > rate:
                left = rate
            if left < 1:
                count = sum(isinstance(other, _LOWER_RISK) == key[1] for other in commands)
                advice = "send a smaller batch" if count > rate else "slow down"
                raise Throttled(f"{member} may send {rate:,} messages a second; {advice}")
            spent[key] = left - 1, now
        self._allowances |= spent

    def refund(self, member: str, commands: Sequence[Command]) -> None:
        """Returns the allowance for commands that were not decided after all."""
        for command in commands:
            if (key := (member, isinstance(command, _LOWER_RISK))) in self._allowances:
                left, since = self._allowances[key]
                self._allowances[key] = left + 1, since
