"""Serves one logged-on client: a member that trades, or anyone who takes a drop copy."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from domain.messages import Refusal
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.engine.disconnects import cancel_everything
from services.engine.roles import Principal
from services.engine.shares import InTurns
from services.engine.throttle import Throttled
from services.engine.writer import Writer
from services.fix import enquiries
from services.fix.codes import NOT_AUTHORISED
from services.fix.command_builder import REQUESTS, CommandBuilder
from services.fix.market_data.handler import MARKET_DATA_REQUESTS, MarketDataHandler
from services.fix.market_data.publisher import Publisher
from services.fix.messages import Outgoing, business_reject, unsupported
from services.fix.outbox import Outbox
from services.fix.positions import position_reports
from services.fix.projection import Projection
from services.fix.recipients import TRADING, SessionName
from services.fix.refusals import turned_away
from services.fix.session import Session
from services.fix.terms import terms_of

T = TypeVar("T")

MOST_IN_FLIGHT = 1000  # beyond that, the client's socket is not read until the log has caught up


class ClientHandler:
    _session: Session
    _turns: InTurns[Any]

    def __init__(
        self,
        writer: Writer,
        outbox: Outbox,
        projection: Projection,
        publisher: Publisher,
        principal: Principal,
        kind: str,
        cancel_on_disconnect: bool,
    ) -> None:
        self.session_name = str(SessionName(kind, principal.role, principal.name))
        self._writer, self._outbox = writer, outbox
        self._recipients, self._blotter = projection.recipients, projection.blotter
        self._principal, self._member = principal, principal.name
        self._builder = CommandBuilder(principal.name, projection.blotter)
        self._market_data = MarketDataHandler(writer, outbox, publisher)
        self._trades = kind == TRADING
        self._cancel_on_disconnect = cancel_on_disconnect
        self._unwatch: Callable[[], object] | None = None

    def logged_on(self, session: Session, log_out: Callable[[str], None]) -> None:
        self._session = session
        session.state.cancel_on_disconnect = self._cancel_on_disconnect
        self._recipients.add(session)
        self._unwatch = self._writer.watch(self._principal, lambda: log_out("The secret has been revoked"))

    async def disconnected(self, *, logged_out: bool) -> None:
        if self._unwatch is None:
            return
        self._unwatch()
        self._market_data.close()
        if self._cancel_on_disconnect:
            if not logged_out:
                await cancel_everything(self._writer, self._member, "FIX")
            self._session.state.cancel_on_disconnect = False
            self._outbox.send(self._session)

    async def in_turns(self, work: Awaitable[T]) -> T:
        self._turns = InTurns(work, endless=True).of(self._writer.shares, self._principal.sender)
        result: T = await self._turns
        return result

    def take(self, messages: Sequence[Message]) -> int:
        taken = 0
        if self._trades and self._session.in_flight < MOST_IN_FLIGHT and not self._writer.window_rest.is_on:
            with suppress(Throttled):  # one at a time, some may still get through
                while commands := self._builder.run(messages[taken:], self._session.state.epoch):
                    taken += len(self._writer.take(self._principal, commands, may_stop=True))
                    if self._turns.should_give_way:
                        break
        return taken

    async def receive(self, message: Message) -> Sequence[Outgoing] | None:
        await self._turns.give_way()
        session, member, blotter = self._session, self._member, self._blotter
        if message.type in MARKET_DATA_REQUESTS:
            return await self._market_data.receive(session, message, self._turns)
        if message.type not in REQUESTS:
            self.refused(message, "unsupported", "Unsupported message type")
            return [unsupported(message)]
        if not self._trades:
            self.refused(message, "not_authorised", text := "A drop-copy session only receives")
            return [business_reject(message, NOT_AUTHORISED, text)]
        if session.in_flight >= MOST_IN_FLIGHT:
            await self._outbox.commit()
        if message.type == MsgType.OrderStatusRequest:
            return enquiries.status(message, member, blotter)
        if self._writer.window_rest.is_on:
            with suppress(Refusal):  # it is read again below, as the blotter may change meanwhile
                await self._writer.window_rest.hold_back(self._builder.commands(message, session.state.epoch))
        exec_id = f"R{session.state.epoch}-{message.seq}"
        if message.type == MsgType.RequestForPositions:
            # Nothing is awaited between the look and the answer, so no later fill can be reported first.
            market = await self._writer.query(lambda market: market)
            return position_reports(message, member, exec_id, market)
        if message.flag(Tag.PossResend) and (
            answers := enquiries.repeated(message, member, exec_id, blotter)
        ):
            return answers
        try:
            self._submit(message)
        except Refusal as why:
            self.refused(message, why.reason, why.message)
            return [turned_away(message, member, why, exec_id, blotter)]
        return None

    def refused(self, message: Message, reason: str, text: str) -> None:
        if terms := terms_of(message):
            self._writer.refusals.keep(self._principal, "fix", message.received, terms, reason, text)

    def _submit(self, message: Message) -> None:
        commands = self._builder.commands(message, self._session.state.epoch)
        try:
            self._writer.take(self._principal, commands)  # the projection answers
        except Throttled as throttled:
            raise Refusal("throttled", str(throttled)) from None
