"""Serves the routes with uvicorn, inside the service's own event loop."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass

import structlog
import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from infrastructure.errors import Unavailable
from services.api.app import build_app
from services.api.context import Context
from services.live.feeds import Feeds
from services.live.floor import Floor
from services.live.metrics import Metrics
from services.live.service import Service

PATIENCE = 10  # seconds for a client to send a whole request
LAST_REPLIES_SECONDS = 3

logger = structlog.get_logger()


@dataclass(frozen=True)
class WebSettings:
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    max_connections: int = 512


class WebServer:
    context: Context

    def __init__(self, settings: WebSettings) -> None:
        self._settings = settings
        self.port = settings.port

    @asynccontextmanager
    async def gateway(self, floor: Floor) -> AsyncIterator[None]:
        floor.listen(self.context.metrics.count)
        self.context.feeds = feeds = Feeds(floor)
        try:
            yield
        finally:
            self.context.feeds = None
            feeds.end_all()

    @asynccontextmanager
    async def serving(self, service: Service) -> AsyncIterator[None]:
        """Takes the port at once, and answers on it from when the service has started."""
        self.context = Context(service, Metrics(service, self._subscribers))
        server = _Server(self._config())
        with self._listen() as listener:
            task = asyncio.create_task(self._serve(server, listener, service))
            try:
                yield
            finally:
                server.should_exit = True
                await task

    async def _serve(self, server: uvicorn.Server, listener: socket.socket, service: Service) -> None:
        while service.state == "starting" and not server.should_exit:
            await asyncio.sleep(0.01)
        if not server.should_exit and service.state != "stopping":
            logger.info(
                "listening",
                protocol="https" if self._settings.tls else "http",
                host=self._settings.host,
                port=self.port,
            )
            await server.serve([listener])

    def _listen(self) -> socket.socket:
        host, port = self._settings.host, self._settings.port
        try:
            listener = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except (OSError, TypeError) as error:
            raise Unavailable(
                f"Cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}"
            ) from None
        self.port = listener.getsockname()[1]
        return listener

    def _config(self) -> uvicorn.Config:
        tls = self._settings.tls
        logging.getLogger("uvicorn").handlers = [_ToStructlog(logging.WARNING)]
        return uvicorn.Config(
            build_app(self.context),
            http=_Impatient,
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=self._settings.max_connections + 1,  # uvicorn counts the one that is asking
            ws_max_size=1024,
            ws_per_message_deflate=False,
            timeout_keep_alive=PATIENCE,
            timeout_graceful_shutdown=LAST_REPLIES_SECONDS,
            ssl_context_factory=(lambda *_: tls) if tls else None,
        )

    def _subscribers(self) -> int:
        return len(self.context.feeds.subscriptions) if self.context.feeds else 0


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service stops first, and then this


class _Impatient(HttpToolsProtocol):
    """uvicorn waits for a request for ever, so a few silent connections could use up the limit."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait(True)

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._wait(True)

    def on_message_complete(self) -> None:
        self._wait(False)
        super().on_message_complete()

    def handle_websocket_upgrade(self) -> None:
        self._wait(False)
        super().handle_websocket_upgrade()

    def connection_lost(self, exc: Exception | None) -> None:
        self._wait(False)
        super().connection_lost(exc)

    def _wait(self, for_a_request: bool) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self.loop.call_later(PATIENCE, self.transport.abort) if for_a_request else None


class _ToStructlog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        logger.log(record.levelno, "web_server", says=record.getMessage(), exc_info=record.exc_info)
