"""What the audit trail keeps of commands that HTTP or a WebSocket session refused."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from domain.matching.commands import BookCommand
from domain.off_book.submitting import SubmitOffBook
from domain.risk.commands import MassCancel
from domain.times import Timestamp
from infrastructure.errors import BadInput
from infrastructure.input.commands import USER_COMMANDS
from infrastructure.postgres.refusals import MOST_KEPT
from services.api.context import Call
from services.api.replies import KeyReused
from services.engine.roles import Forbidden
from services.engine.throttle import Throttled

_REASONS = {BadInput: "malformed", Forbidden: "forbidden", KeyReused: "key_reused", Throttled: "throttled"}
_ORDERS = BookCommand | MassCancel | SubmitOffBook
_NOT_ORDERS = {name for name, kind in USER_COMMANDS.items() if not issubclass(kind, _ORDERS)}


@contextmanager
def kept_if_refused(
    call: Call, received: Timestamp, sent: list[object], gateway: str = "http"
) -> Iterator[None]:
    """`sent` has the request's commands as JSON gives them. All are kept, if any may have been an order."""
    writer = call.writer
    try:
        yield
    except tuple(_REASONS) as error:
        reason = next(reason for kind, reason in _REASONS.items() if isinstance(error, kind))
        commands = [item if isinstance(item, dict) else {"body": item} for item in sent[:MOST_KEPT]]
        if any(map(_may_be_an_order, commands)):
            for terms in commands:
                writer.refusals.keep(call.principal, gateway, received, terms, reason, str(error))
        raise


def _may_be_an_order(terms: Mapping[str, object]) -> bool:
    kind = terms.get("type")
    return not (isinstance(kind, str) and kind.strip().lower() in _NOT_ORDERS)
