"""What every contender reports."""

from decimal import Decimal
from typing import NamedTuple

from benchmarks.stopwatch import Cpu


class Fill(NamedTuple):
    buyer: str  # an order's key
    seller: str
    quantity: int
    price: Decimal


class Outcome(NamedTuple):
    commands: int
    seconds: float
    fills: list[Fill]
    cpu: Cpu = Cpu()  # where more than one process works

    @property
    def rate(self) -> float:
        return self.commands / self.seconds


def key_of(member: str, order_id: str) -> str:
    # No name holds a tab, so keys cannot collide.
    return f"{member}\t{order_id}"
