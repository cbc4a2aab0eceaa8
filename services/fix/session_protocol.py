"""The session rules, from an accepted Logon to the end of its connection.

Commands are passed on without waiting. The answer to any other message is stored before the next one is read.
So after a crash, each message below the stored number is in the log or has been answered, and each one from
there on is neither.
"""

import asyncio
from collections import deque

from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.validation import Fault, Invalid, validate
from infrastructure.fix.wire import VERSION, Message
from services.fix import messages
from services.fix.application import Client
from services.fix.checks import SESSION_TYPES, check_duplicate, check_origin, is_hard_reset, usual_run
from services.fix.heartbeats import DROP_AFTER, Heartbeats
from services.fix.link import Link
from services.fix.messages import Outgoing
from services.fix.outbox import Outbox
from services.fix.session import Inbox, stored_frames
from services.fix.settings import FixSettings


class SessionProtocol:
    def __init__(
        self, outbox: Outbox, link: Link, client: Client, logon: Message, settings: FixSettings
    ) -> None:
        self.session = outbox.session(client.session_name)
        self.link = link
        self.heartbeats = Heartbeats(outbox, self.session, link, int(logon[Tag.HeartBtInt]))
        self.is_over = False
        self.is_ending = False  # our Logout is on its way, and only the answer to it matters
        self.logged_out = False  # at the client's own request
        self._outbox, self._client, self._logon, self._settings = outbox, client, logon, settings
        self._is_up_to_date = False  # nothing from before this connection can be missing at the client
        self._inbox = Inbox(1, self.heartbeats.interval)

    async def begin(self) -> None:
        logon, session = self._logon, self.session
        reset = logon.flag(Tag.ResetSeqNumFlag) or self._settings.reset_at_logon
        self._inbox.expected = 1 if reset else session.state.next_in
        if logon.seq < self._inbox.expected:
            self.is_over = True
            refusal = messages.logout(self._too_low(logon))
            await self._outbox.log_on(session, self.link, refusal, reset=False)
            return
        self._inbox.count(logon.seq)
        if not reset:
            session.state.next_in = self._inbox.expected
        self._client.logged_on(session, self.log_out)
        number = await self._outbox.log_on(session, self.link, messages.logon_reply(logon), reset=reset)
        self._is_up_to_date = session.state.confirmed == number - 1
        if reset:
            await self._replay(2, session.stored.next_out - 1, again=False)
        if logon.seq > self._inbox.expected:
            await self._keep(logon.seq, None)

    def take_usual(self, arrived: deque[Message]) -> int:
        """The quick way, for requests that need no answer but their reports. It leaves the rest to `receive`.

        Returns how many it took. Taking each step for a run of messages saves a third of the time.
        """
        if self.is_ending or self.is_over or self._inbox.has_gap or not self.link.is_open:
            return 0
        if taken := self._client.take(usual_run(arrived, self._inbox.expected, self._logon, self._settings)):
            self.heartbeats.heard()
            self._inbox.skip_to(self._inbox.expected + taken)
            for _ in range(taken):
                arrived.popleft()
        return taken

    async def receive(self, message: Message) -> None:
        self.heartbeats.heard()
        seq = message.number(Tag.MsgSeqNum)
        if self.is_ending:
            if message.type == MsgType.Logout and seq is not None:
                self.is_over = True
                await self._answer(seq)
            else:
                self._client.refused(message, "logging_out", "The session was being logged out")
        elif seq is None:
            self.log_out(self._refuse(message, "MsgSeqNum is missing, or is not a number"))
        elif message[Tag.BeginString] != VERSION:
            await self._answer(seq, then_log_out=self._refuse(message, f"BeginString must be {VERSION}"))
        else:
            await self._handle(message, seq)
            while not (self.is_ending or self.is_over) and (kept := self._inbox.next_kept()):
                await self._handle(kept, kept.seq, on_arrival=False)

    def log_out(self, reason: str) -> None:
        if not (self.is_ending or self.is_over):
            self.is_ending = True
            self._outbox.send(self.session, messages.logout(reason))
            asyncio.get_running_loop().call_later(self._settings.logout_seconds, self.link.drop, reason)

    async def hang_up(self, reason: str) -> None:
        """Logs out without waiting for an answer."""
        self.is_over = True
        await self._answer(None, messages.logout(reason))

    async def _handle(self, message: Message, seq: int, *, on_arrival: bool = True) -> None:
        try:
            if on_arrival:
                check_origin(message, self._logon, self._settings)
            await self._sequence(message, seq)
        except Invalid as invalid:
            self._refuse(message, str(invalid))
            is_fatal = invalid.fault in (Fault.COMP_ID_PROBLEM, Fault.SENDING_TIME_ACCURACY_PROBLEM)
            counted = None if is_hard_reset(message) else seq
            await self._answer(
                counted, messages.reject(message, invalid), then_log_out=str(invalid) * is_fatal
            )

    async def _sequence(self, message: Message, seq: int) -> None:
        # These cannot wait for a gap to be filled: two sides that each miss something would wait for ever.
        is_urgent = message.type in (MsgType.Logout, MsgType.ResendRequest) or is_hard_reset(message)
        if seq > self._inbox.expected and not is_urgent:
            return await self._keep(seq, message)
        is_old = seq < self._inbox.expected
        if is_old and not is_urgent and not message.flag(Tag.PossDupFlag):
            return await self.hang_up(self._refuse(message, self._too_low(message)))
        validate(message)
        check_duplicate(message)
        if is_old and not is_urgent:
            return None
        if message.type in SESSION_TYPES:
            await self._act_on(message, seq)
        elif (replies := await self._client.receive(message)) is None:
            self._inbox.count(seq)
        else:
            await self._answer(seq, *replies)
        return None

    async def _act_on(self, message: Message, seq: int) -> None:
        match message.type:
            case MsgType.Heartbeat:
                self.heartbeats.answered(message.get(Tag.TestReqID))
                await self._answer(seq)
            case MsgType.TestRequest:
                await self._answer(seq, messages.heartbeat(message[Tag.TestReqID]))
            case MsgType.ResendRequest:
                await self._resend(message)
            case MsgType.SequenceReset:
                await self._skip(message)
            case MsgType.Reject | MsgType.BusinessMessageReject:
                await self._answer(seq)
            case MsgType.Logon:
                await self._answer(seq, then_log_out="This connection is logged on already")
            case MsgType.Logout:
                await self._part(seq)

    async def _part(self, seq: int) -> None:
        self.is_over = self.logged_out = True
        await self._answer(seq, messages.logout())
        if self._is_up_to_date:  # a client reads on until our Logout, so it has everything before that
            self.session.state.confirmed = self.session.last_logout
            self._outbox.send(self.session)

    async def _resend(self, request: Message) -> None:
        await self._outbox.commit()
        first, latest = int(request[Tag.BeginSeqNo]), self.session.stored.next_out - 1
        last = min(int(request[Tag.EndSeqNo]) or latest, latest)
        if not 1 <= first <= last:
            raise Invalid(Fault.VALUE_IS_OUT_OF_RANGE, Tag.BeginSeqNo)
        await self._replay(first, last, again=True)
        self._is_up_to_date = True
        if request.seq > self._inbox.expected:
            await self._keep(request.seq, None)
        else:
            await self._answer(request.seq)

    async def _replay(self, first: int, last: int, *, again: bool) -> None:
        store, session = self._outbox.store, self.session
        with self.link.replaying():
            async for frames in stored_frames(store, self.link, session.stored, first, last, again=again):
                await self.link.replay(frames, self.heartbeats.interval * DROP_AFTER)
                self.heartbeats.heard()  # it is reading, and its own messages are waiting their turn
                session.last_fill = max(session.last_fill, last)  # there may be one among them

    async def _skip(self, reset: Message) -> None:
        following = int(reset[Tag.NewSeqNo])
        if following < self._inbox.expected + reset.flag(Tag.GapFillFlag):
            raise Invalid(Fault.VALUE_IS_OUT_OF_RANGE)
        self._inbox.skip_to(following)
        await self._answer(None)

    async def _keep(self, seq: int, message: Message | None) -> None:
        if self._inbox.keep(seq, message):
            await self._answer(None, messages.resend_request(self._inbox.expected))

    def _refuse(self, message: Message, text: str) -> str:
        self._client.refused(message, "bad_message", text)
        return text

    def _too_low(self, message: Message) -> str:
        return f"MsgSeqNum too low, expecting {self._inbox.expected} but received {message.seq}"

    async def _answer(self, seq: int | None, *replies: Outgoing, then_log_out: str = "") -> None:
        """Counts message `seq` as dealt with, and stores that together with the replies."""
        if seq is not None:
            self._inbox.count(seq)
        self.session.state.next_in = self._inbox.expected
        self._outbox.send(self.session, *replies)
        if then_log_out:
            self.log_out(then_log_out)
        await self._outbox.commit()
