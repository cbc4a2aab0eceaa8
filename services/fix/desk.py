"""Serves one logged-on client: a member that trades, or anyone who takes a drop copy."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from domain.matching.commands import PlaceOrder
from domain.messages import Refusal
from domain.risk.commands import MassCancel
from domain.times import BEFORE_ALL
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.fix import reports
from services.fix.audience import TRADING, SessionName
from services.fix.clerk import REQUESTS, Clerk
from services.fix.codes import NOT_AUTHORISED
from services.fix.ledger import Ledger
from services.fix.messages import Outgoing, business_reject, unsupported
from services.fix.projection import Projection
from services.fix.refusals import turned_away
from services.fix.session import Session
from services.live.floor import Floor
from services.live.roles import Principal
from services.live.throttle import Throttled

MOST_IN_FLIGHT = 1000  # beyond that, the client's socket is not read until the log has caught up
RETRY_SECONDS = 0.05

# The exchange acts here, so neither the member's message rate nor a revoked secret can stand in the way.
_WATCHMAN = Principal("operator", "cancel_on_disconnect", 0)


class Desk:
    _session: Session

    def __init__(
        self,
        floor: Floor,
        ledger: Ledger,
        projection: Projection,
        principal: Principal,
        kind: str,
        cancel_on_disconnect: bool,
    ) -> None:
        self.session_name = str(SessionName(kind, principal.role, principal.name))
        self._floor, self._ledger = floor, ledger
        self._audience, self._blotter = projection.audience, projection.blotter
        self._principal, self._member = principal, principal.name
        self._clerk = Clerk(principal.name, projection.blotter)
        self._trades = kind == TRADING
        self._cancel_on_disconnect = cancel_on_disconnect
        self._unwatch: Callable[[], object] | None = None

    def logged_on(self, session: Session, log_out: Callable[[str], None]) -> None:
        self._session = session
        session.state.cancel_on_disconnect = self._cancel_on_disconnect
        self._audience.add(session)
        self._unwatch = self._floor.watch(self._principal, lambda: log_out("The secret has been revoked"))

    async def disconnected(self, *, logged_out: bool) -> None:
        if self._unwatch is None:
            return
        self._unwatch()
        if self._cancel_on_disconnect:
            if not logged_out:
                await cancel_everything(self._floor, self._member)
            self._session.state.cancel_on_disconnect = False
            self._ledger.send(self._session)

    def take(self, messages: Sequence[Message]) -> int:
        taken = 0
        if self._trades and self._session.in_flight < MOST_IN_FLIGHT:
            with suppress(Throttled):  # one at a time, some may still get through
                while commands := self._clerk.run(messages[taken:], self._session.state.epoch):
                    self._floor.take(self._principal, commands)
                    taken += len(commands)
        return taken

    async def receive(self, message: Message) -> Sequence[Outgoing] | None:
        session = self._session
        if message.type not in REQUESTS:
            return [unsupported(message)]
        if not self._trades:
            return [business_reject(message, NOT_AUTHORISED, "A drop-copy session only receives")]
        if session.in_flight >= MOST_IN_FLIGHT:
            await self._ledger.commit()
        if message.type == MsgType.OrderStatusRequest or self._is_taken_already(message):
            return self._status(message)
        try:
            self._submit(message)
        except Refusal as why:
            exec_id = f"R{session.state.epoch}-{message.seq}"
            return [turned_away(message, self._member, why, exec_id, self._blotter)]
        return None

    def _is_taken_already(self, message: Message) -> bool:
        return (
            message.flag(Tag.PossResend)
            and message.type in (MsgType.NewOrderSingle, MsgType.OrderCancelReplaceRequest)
            and bool(self._blotter.find(self._member, message[Tag.ClOrdID]))
        )

    def _status(self, message: Message) -> list[Outgoing]:
        order_id = message[Tag.ClOrdID]
        if tickets := self._blotter.find(self._member, order_id):
            return [reports.status(message, ticket) for ticket in tickets]
        is_waiting = any(
            isinstance(command, PlaceOrder) and (command.member, command.id) == (self._member, order_id)
            for command in self._blotter.waiting
        )
        return [reports.status_without_order(message, is_waiting)]

    def _submit(self, message: Message) -> None:
        commands = self._clerk.commands(message, self._session.state.epoch)
        try:
            self._floor.take(self._principal, commands)  # the projection answers
        except Throttled as throttled:
            raise Refusal("throttled", str(throttled)) from None


async def cancel_everything(floor: Floor, member: str) -> None:
    command = MassCancel(at=BEFORE_ALL, sender="", member=member, reason="Its FIX session was disconnected")
    while True:
        try:
            await floor.submit(_WATCHMAN, [command])
        except Throttled:
            await asyncio.sleep(RETRY_SECONDS)
        else:
            return
