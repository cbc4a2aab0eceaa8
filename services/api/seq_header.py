"""Every /v1 answer says how much of the log it reflects, so that a caller can ask the next for no less."""

from collections.abc import Awaitable
from typing import Any

from litestar.types import ASGIApp, Receive, Scope, Send

from services.api.context import Context

SEQ_HEADER = "Limitup-Seq"
_NAME = SEQ_HEADER.lower().encode()
_WITH_HEADERS = ("http.response.start", "websocket.accept", "websocket.http.response.start")


def with_seq(app: ASGIApp, context: Context) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        def send_with_seq(message: Any) -> Awaitable[None]:
            if message["type"] in _WITH_HEADERS:
                seq = scope["state"].get("call", context.service).seq
                message["headers"] = [*message.get("headers", ()), (_NAME, b"%d" % seq)]
            return send(message)

        await app(scope, receive, send_with_seq if scope["path"].startswith("/v1/") else send)

    return serve
