"""Which FIX message a command came from. It is kept in the command's `request`, and so in the log."""

from functools import lru_cache

from msgspec import DecodeError, Struct, json

from domain.messages import Command

_PREFIX = "fix:"


class Origin(Struct, omit_defaults=True, gc=False):
    epoch: int
    seq: int
    type: str  # MsgType
    id: str | None = None  # a ClOrdID or QuoteID that the command itself has no field for
    scope: str | None = None  # MassCancelRequestType or QuoteCancelType
    is_superseded: bool = False  # it cancels a quote that a waiting one is likely to replace first

    @property
    def request(self) -> str:
        return _PREFIX + json.encode(self).decode()


_decoder = json.Decoder(Origin)


def quote_cancel_id(quote_id: str) -> str:
    """A QuoteCancel's own QuoteID need not be new, so it is remembered apart from all other ids."""
    return f"\x01{quote_id}"


def origin_of(command: Command | None) -> Origin | None:
    """The session is the trading session of the command's member."""
    if command is None or not (request := command.request) or not request.startswith(_PREFIX):
        return None
    return _read(request)


@lru_cache(maxsize=1)
def _read(request: str) -> Origin | None:
    try:
        return _decoder.decode(request.removeprefix(_PREFIX))
    except DecodeError:
        return None
