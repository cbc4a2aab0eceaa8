"""Each member's message rate. It is kept at the door, so that a flood never reaches the log."""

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
        now, spent = self._clock(), {}
        counts: dict[bool, int] = {}
        for command in commands:
            is_cancel = isinstance(command, _LOWER_RISK)
            counts[is_cancel] = counts.get(is_cancel, 0) + 1
        for is_cancel, count in counts.items():
            left, since = self._allowances.get((member, is_cancel), (rate, now))
            left = min(rate, left + (now - since) * rate)
            if count > left:
                advice = "send a smaller batch" if count > rate else "slow down"
                raise Throttled(f"{member} may send {rate:,} messages a second; {advice}")
            spent[member, is_cancel] = left - count, now
        self._allowances |= spent
