"""Which sessions there are, and which of them hear about a member's orders."""

from typing import NamedTuple

from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import encode
from services.fix.messages import Outgoing
from services.fix.outbox import Outbox
from services.fix.session import Session

TRADING, COPY = "trading", "copy"

_MARK_OF_A_COPY = encode([(Tag.CopyMsgIndicator, "Y")])


class SessionName(NamedTuple):
    kind: str
    role: str
    holder: str

    def __str__(self) -> str:
        return ":".join(self)

    @classmethod
    def of(cls, session: Session) -> "SessionName":
        return cls(*session.name.split(":", 2))


class Recipients:
    """A session is told everything from its first logon on, whether or not it is connected."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._trading: dict[str, Session] = {}
        self._copies: dict[str, Session] = {}
        self._staff: dict[str, Session] = {}

    def add(self, session: Session) -> None:
        name = SessionName.of(session)
        if name.role != "member":
            self._staff[session.name] = session
        else:
            (self._trading if name.kind == TRADING else self._copies)[name.holder] = session

    def follows(self, member: str) -> bool:
        return bool(self._staff) or member in self._trading or member in self._copies

    def taken(self, member: str, epoch: int, seq: int) -> None:
        if session := self._trading.get(member):
            session.taken(epoch, seq)
            self._outbox.send(session)

    def answer(self, member: str, message: Outgoing) -> None:
        """To the trading session alone."""
        if session := self._trading.get(member):
            self._outbox.send(session, message)

    def tell(self, member: str, *messages: Outgoing) -> None:
        """To the trading session, and to each drop copy that may see it."""
        if trading := self._trading.get(member):
            self._outbox.send(trading, *messages)
        if self._staff or member in self._copies:
            copies = list(map(_copy_of, messages))
            for session in filter(None, (self._copies.get(member), *self._staff.values())):
                self._outbox.send(session, *copies)

    def announce(self, message: Outgoing) -> None:
        for sessions in (self._trading, self._copies, self._staff):
            for session in sessions.values():
                self._outbox.send(session, message)


def _copy_of(message: Outgoing) -> Outgoing:
    if message.type != MsgType.ExecutionReport:
        return message
    return Outgoing(message.type, message.body + _MARK_OF_A_COPY, message.is_fill)
