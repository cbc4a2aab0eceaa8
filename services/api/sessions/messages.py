"""What a session's client and the server say to each other."""

from typing import Any

from msgspec import Struct

from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from services.api.commands import LONGEST_KEY

LOGOUT = {"logout": True}
_FIELDS = ("commands", "key", "ref")
_EXPECTED = 'expected {"commands": ..., "key": ..., "ref": ...}, or {"logout": true}'


class Opened(Struct, tag="session"):
    seq: int
    cancel_on_disconnect: bool
    heartbeat: int


class Reply(Struct, tag="reply"):
    ref: str | None
    seq: int
    events: list[Any]


class Refused(Struct, tag="error"):
    ref: str | None
    status: int
    error: str
    message: str


def ref_in(message: object) -> str | None:
    """The request's `ref`, if it is short and printable enough to send back."""
    ref = message.get("ref") if isinstance(message, dict) else None
    return ref if type(ref) is str and len(ref) <= LONGEST_KEY and ref.isprintable() else None


def commands_in(message: object) -> object:
    """The request's commands; or the whole message if it has none, for the audit trail."""
    return message.get("commands", message) if isinstance(message, dict) else message


def checked_key_in(message: object) -> str | None:
    """Checks all but the commands."""
    if not isinstance(message, dict) or "commands" not in message:
        raise BadInput(_EXPECTED)
    for name in message:
        if name not in _FIELDS:
            raise BadInput(f"There is no field {shown(name)}; {suggestion(name, _FIELDS)}")
    if message.get("ref") is not None and ref_in(message) is None:
        raise BadInput(f"ref: expected a string of up to {LONGEST_KEY} printable characters")
    if (key := message.get("key")) is not None and type(key) is not str:
        raise BadInput("key: expected a string")
    return key
