"""Opening and closing a session."""

import asyncio
from contextlib import suppress

from litestar import websocket

from infrastructure.errors import BadInput, Failure, Unavailable
from infrastructure.input.fields import shown
from services.api.browsers import check_origin
from services.api.commands import check_key
from services.api.context import Call, Unknown, call_of
from services.api.feed_query import flag_of
from services.api.query_string import check_query, seq_in
from services.api.sessions.connection import PATH
from services.api.sessions.session import Options, Session
from services.api.sockets import CLOSE_CODES, CLOSING_SECONDS, Socket, accept, close, secret_of, turn_away
from services.engine.roles import Forbidden

USUAL_HEARTBEAT, LONGEST_HEARTBEAT = 5, 300  # seconds
_CLOSE_CODES = CLOSE_CODES | {"logged_out": 1000, "silent": 4408, "replaced": 4409}


@websocket(PATH)
async def session(socket: Socket) -> None:
    try:
        if "session_connection" not in socket.state:
            raise Unknown(f"A session's path is exactly {PATH}")
        check_origin(socket)
        call = await call_of(socket, secret_of(socket))
        call.check_room()
        options, writer, register = _options_of(socket, call), call.writer, call.context.sessions
        if register is None or register.writer is not writer:
            raise Unavailable("This server has stopped serving; try again shortly")
    except Failure as refusal:
        return await turn_away(socket, refusal)
    await accept(socket)
    served = Session(socket, call, register, options)
    try:
        why = await served.run()
    except Failure as failure:
        writer.fail(failure)  # a cancel may be owed, and the next turn as the writer makes it
        why = "not_serving"
    answered = asyncio.ensure_future(served.answered())
    if why not in ("gone", "silent"):
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.shield(answered), CLOSING_SECONDS)
    if why in _CLOSE_CODES:
        await close(socket, _CLOSE_CODES[why], why)
    return None


def _options_of(socket: Socket, call: Call) -> Options:
    """A misspelling must not leave a member believing that its orders are protected."""
    check_query(socket, dict.fromkeys(("cancel_on_disconnect", "heartbeat", "name"), "single"))
    if (cancels := bool(flag_of(socket, "cancel_on_disconnect"))) and not call.principal.member:
        raise Forbidden(f"cancel_on_disconnect: the role {call.principal.role} has no orders of its own")
    written = socket.query_params.get("heartbeat", str(USUAL_HEARTBEAT))
    if not 1 <= (heartbeat := seq_in(written) or 0) <= LONGEST_HEARTBEAT:
        raise BadInput(f"heartbeat: expected 1 to {LONGEST_HEARTBEAT} whole seconds, got {shown(written)}")
    check_key(name := socket.query_params.get("name"), "name")
    return Options(cancels, heartbeat, name)
