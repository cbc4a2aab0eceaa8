"""All that a request costs, from reading its body to encoding its answer, is done in its sender's turns."""

from litestar.types import ASGIApp, Receive, Scope, Send

from services.live.shares import InTurns


def in_turns(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        work = InTurns(app(scope, receive, send))
        scope.setdefault("state", {})["turns"] = work
        await work

    return serve
