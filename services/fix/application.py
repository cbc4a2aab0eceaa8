"""What the session layer asks of the application behind it."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol, TypeVar

from domain.times import Timestamp
from infrastructure.fix.wire import Message
from services.fix.messages import Outgoing
from services.fix.session import Session

T = TypeVar("T")


class LogonRefused(Exception):
    pass


class Client(Protocol):
    """Whoever is behind one connection."""

    @property
    def session_name(self) -> str: ...

    def logged_on(self, session: Session, log_out: Callable[[str], None]) -> None:
        """Comes before the Logon is answered. `log_out` ends the connection, with a reason."""

    async def in_turns(self, work: Awaitable[T]) -> T:
        """Runs the connection's work, taking turns with other senders."""

    def take(self, messages: Sequence[Message]) -> int:
        """Makes commands of the first few in one go, and returns how many. `receive` gets the rest."""

    async def receive(self, message: Message) -> Sequence[Outgoing] | None:
        """Returns the replies, or None if the message has become a command, whose reports answer it."""

    def refused(self, message: Message, reason: str, text: str) -> None:
        """The session layer has refused it, so it does not come to `receive`."""

    async def disconnected(self, *, logged_out: bool) -> None:
        """`logged_out` is true if the client itself asked to."""


class Application(Protocol):
    def now(self) -> Timestamp:
        """The time with which arriving messages are marked."""

    async def admit(self, logon: Message) -> Client:
        """Checks who is logging on, and changes nothing. Raises LogonRefused."""
