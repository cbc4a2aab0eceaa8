"""After a long auction window, the next one opens only once everyone else has been answered.

Senders' shares cannot see to that: a command costs nothing until its window ends. So a few members, each
new to the server, could fill one window after another. Held back, they share one, and its limit on work.
"""

import asyncio
from collections.abc import Sequence

from domain.market import Market
from domain.matching.commands import AmendOrder, BookCommand, CancelOrder
from domain.messages import Command
from services.engine.shares import LONG_TURN, LONGEST_REST


class WindowRest:
    def __init__(self, market: Market) -> None:
        self._market = market
        self._over: asyncio.Event | None = None

    @property
    def is_on(self) -> bool:
        return self._over is not None

    def after(self, seconds: float) -> None:
        """Windows have ended, and took that long."""
        if seconds > LONG_TURN and not self._over:
            self._over = asyncio.Event()
            asyncio.get_running_loop().call_later(min(seconds, LONGEST_REST), self._end, self._over)

    async def hold_back(self, commands: Sequence[Command]) -> bool:
        """Whether they had to wait. Those that did go on in the order that they came."""
        if self._over and any(map(self._is_for_a_window, commands)):
            return await self._over.wait()
        return False

    def _end(self, over: asyncio.Event) -> None:
        self._over = None
        over.set()

    def _is_for_a_window(self, command: Command) -> bool:
        market = self._market
        if not isinstance(command, BookCommand):
            return False
        if isinstance(command, AmendOrder | CancelOrder):
            instrument = market.registers.order_ids.get(command.member, {}).get(command.id)
        else:
            instrument = command.instrument
        book = market.books.get(instrument or "")
        return book is not None and bool(market.product_of(book).spec.auction_window)
