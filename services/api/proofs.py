"""The latest checkpoint, and proofs against it. Any server answers, from what the signer has stored."""

import asyncio
import time
from typing import Annotated, Any

import msgspec
import structlog
from litestar import Request, get
from litestar.params import QueryParameter
from msgspec import Struct

from domain.times import Timestamp, timestamp_of
from infrastructure.errors import BadInput, Damaged, NotProved, Unavailable
from infrastructure.postgres.checkpoints import Stored, latest_checkpoint
from infrastructure.postgres.log import Log
from infrastructure.proofs.formats import Checkpoint
from services.api.context import Call, Caller, Unknown, context_of
from services.engine.proving import prove_event, prove_growth
from services.engine.roles import Forbidden
from services.engine.source import Source
from services.queries.views.visibility import view_for

TEXT = "text/plain"
KEPT_FOR = 1  # seconds
LARGEST = 2**53

logger = structlog.get_logger()


class Signing(Struct):
    checkpoint: str | None  # as it was signed; null if there is none
    size: int | None  # the last seq that it covers
    signed: Timestamp | None  # by the database's clock; no part of what was signed
    problem: str | None  # why this server's last try signed nothing; for operators and regulators


class Published:
    """Callers need no secret, so however many ask, the database is read once a second."""

    def __init__(self) -> None:
        self._latest: Stored | None = None
        self._stale_from = 0.0
        self._turn = asyncio.Lock()

    async def latest(self, source: Source) -> Stored | None:
        async with self._turn:
            if time.monotonic() >= self._stale_from:
                self._latest = await latest_checkpoint(source.queries.log_for("anyone"))
                self._stale_from = time.monotonic() + KEPT_FOR
            return self._latest


@get("/checkpoint", summary="The latest signed checkpoint, for anyone", media_type=TEXT)
async def published(request: Request[Any, Any, Any]) -> str:
    state = request.app.state
    if "published" not in state:
        state.published = Published()
    try:
        return _known(await state.published.latest(context_of(request).service.source)).note
    except Unavailable:  # its cause may name the database's host
        raise Unavailable("This server is not serving just now") from None


@get("/v1/checkpoint", summary="The latest signed checkpoint, and when it was signed")
async def signing(call: Caller) -> Signing:
    problem = call.context.signing_problem() if call.principal.sees_everything else ""
    if not (stored := await latest_checkpoint(call.log)):
        return Signing(None, None, None, problem or None)
    return Signing(stored.note, stored.size, timestamp_of(stored.signed), problem or None)


@get("/v1/proof", summary="The proof of one event, or that the log only grew", media_type=TEXT)
async def proof(
    call: Caller,
    seq: Annotated[int | None, QueryParameter(ge=1, le=LARGEST, description="The event to prove.")] = None,
    since: Annotated[
        int | None, QueryParameter(ge=0, le=LARGEST, description="The size of an older checkpoint.")
    ] = None,
    size: Annotated[
        int | None,
        QueryParameter(ge=1, le=LARGEST, description="Of the checkpoint to use; by default the latest."),
    ] = None,
) -> str:
    if (seq is None) == (since is None):
        raise BadInput("Give `seq` or `since`, and not both")
    log, needed = call.log, seq or since or 0
    stored = _known(await latest_checkpoint(log, size=size), size)
    if needed > stored.size:
        raise Unknown(f"The checkpoint ends at seq {stored.size}, before {needed}; a later one is needed")
    try:
        checkpoint = Checkpoint.read(stored.note, None)
        if seq is None:
            return str(await prove_growth(log, needed, checkpoint, quick_only=True))
        await _check_sees_whole(call, log, seq)
        return str(await prove_event(log, seq, checkpoint, quick_only=True))
    except (NotProved, Damaged) as failure:
        logger.error("not_proved", cause=str(failure))
        raise Unavailable("The log does not match its checkpoint; the server's log says how") from None


def _known(stored: Stored | None, size: int | None = None) -> Stored:
    if stored:
        return stored
    raise Unknown(
        f"No checkpoint was signed at seq {size}"
        if size
        else "No checkpoint has been signed; `limitup serve --key` signs them"
    )


async def _check_sees_whole(call: Call, log: Log, seq: int) -> None:
    """A proof holds the event's stored bytes, so nothing can be held back from it."""
    if call.principal.sees_everything:
        return
    event = await log.event(seq)
    view = view_for(call.principal, event)
    if view is not event and msgspec.to_builtins(view) != msgspec.to_builtins(event):
        raise Forbidden(
            f"A proof shows all of an event, and {call.principal.name} may not see all of seq {seq}; "
            "an operator can give it"
        )
