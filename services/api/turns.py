"""All that a request costs, from reading its body to encoding its answer, is done in its sender's turns."""

from litestar.types import ASGIApp, Receive, Scope, Send

from services.api.context import Context
from services.engine.shares import InTurns

ANYONE = "anyone"  # the one sender that stands for all who have shown no secret
_PROBES = ("/health", "/ready")
_USUAL_HEADERS, _USUAL_QUERY = 100, 1024


def in_turns(app: ASGIApp, context: Context) -> ASGIApp:
    """`call_of` names the sender, once its secret has been checked."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        work = InTurns(app(scope, receive, send))
        if not _is_usual_call(scope):
            work.of(context.shares, "probes" if scope["path"] in _PROBES else ANYONE)
        state = scope["state"]
        state["turns"] = work
        try:
            await work
        finally:
            if end_request := state.get("end_request"):
                end_request()

    return serve


def _is_usual_call(scope: Scope) -> bool:
    """Such a request costs little until its secret is checked, and must not wait behind strangers."""
    headers = dict(scope["headers"])
    return (
        scope["path"].startswith("/v1/")
        and (b"authorization" in headers or b"sec-websocket-protocol" in headers)
        and len(scope["query_string"]) <= _USUAL_QUERY
        and len(headers) <= _USUAL_HEADERS
    )
