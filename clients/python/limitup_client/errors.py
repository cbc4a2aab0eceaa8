"""Each exception says whether anything was done."""

from limitup_client.models import Reply
from limitup_client.records import Record


class LimitupError(Exception):
    pass


class Rejected(LimitupError):
    """A rule refused a command. The others in its list were still decided, and `reply` has them all."""

    def __init__(self, event: Record, reply: Reply) -> None:
        super().__init__(event, reply)
        self.reason: str = event.reason
        self.message: str = event.message
        self.rule: str | None = event.get("rule")
        self.reply = reply

    def __str__(self) -> str:
        return f"{self.reason}: {self.message}"


class RequestRefused(LimitupError):
    """The server turned the whole request away, and nothing was done."""


class BadRequest(RequestRefused):
    """It is malformed, or too large."""


class Unauthorized(RequestRefused):
    """The secret is missing, wrong, revoked or expired."""


class Forbidden(RequestRefused):
    """It is outside the secret's role, or in another's name."""


class NotFound(RequestRefused):
    """There is no such thing."""


class Conflict(RequestRefused):
    """The key was used for other commands."""


class Throttled(RequestRefused):
    """Too much, too fast, even after waiting."""


class Unavailable(LimitupError):
    """No server could take it, and nothing was done."""


class OutcomeUnknown(LimitupError):
    """The commands may be stored. Send them again with `key=error.key`, and they are carried out once."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key

    def __str__(self) -> str:
        return f"The commands may or may not be stored; send them again with key={self.key!r}. {self.args[1]}"


class TryAnother(Exception):
    """Internal: this server cannot serve it just now."""


_BY_STATUS = {401: Unauthorized, 403: Forbidden, 404: NotFound, 409: Conflict, 429: Throttled}


def error_for(status: int, message: str) -> Exception:
    return TryAnother(message) if status >= 500 else _BY_STATUS.get(status, BadRequest)(message)
