"""A flow as a member would send it, and what must come of it."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from benchmarks.limitup import decide, fills_of, open_exchange
from benchmarks.outcome import Fill
from benchmarks.steps import Unsupported
from domain.market import Message
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder
from domain.messages import Command
from infrastructure.errors import Failure

Order = PlaceOrder | AmendOrder | CancelOrder


class Script(NamedTuple):
    setup: list[Command]
    member: str
    orders: list[Order]
    events: list[list[Message]]  # what each order causes in memory

    def check(self, fills: list[Fill], unanswered: int) -> None:
        if unanswered:
            raise Failure(f"The server left {unanswered:,} commands without the expected answer")
        if fills != fills_of(event for events in self.events for event in events):
            raise Failure(
                "The server made other fills than the in-memory run, so its speed would mean nothing"
            )


def script_of(commands: Sequence[Command], most: int | None = None) -> Script:
    """One connection keeps the orders in sequence, so they must all be one member's."""
    setup = list(takewhile(lambda command: not isinstance(command, Order), commands))
    rest = commands[len(setup) :][:most]
    orders = [command for command in rest if isinstance(command, Order)]
    if len(orders) < len(rest) or len({order.member for order in orders}) != 1:
        raise Unsupported("over the network, a flow must be set-up and then one member's orders")
    exchange = open_exchange(commands[0].at)
    decide(exchange, setup)
    return Script(setup, orders[0].member, orders, [exchange.handle(order) for order in orders])
