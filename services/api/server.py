"""Serves the routes with uvicorn, inside the service's own event loop."""

import asyncio
import errno
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import cast

import structlog
import uvicorn
from litestar.types import ControllerRouterHandler

from infrastructure.errors import Unavailable
from infrastructure.listening import copies_of
from infrastructure.postgres.database import Database
from services.api.app import build_app
from services.api.candle_storing import store_candles
from services.api.connections import PATIENCE, HttpConnection
from services.api.context import Context
from services.api.feed_connection import FeedConnection
from services.api.metrics import Metrics
from services.api.places import Places
from services.api.seq_header import with_seq
from services.api.sessions.register import Register
from services.api.turns import in_turns
from services.api.worker import Workers
from services.engine.duties import alongside
from services.engine.service import Service
from services.engine.source import Source
from services.engine.writer import Writer
from services.queries.feeds.publisher import Feeds
from services.queries.views.error_trade_index import ErrorTradeIndex

LAST_REPLIES_SECONDS = 3
_FOR_EVERY_ADDRESS = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}

logger = structlog.get_logger()


@dataclass(frozen=True)
class WebSettings:
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    max_connections: int = 512
    or_any_port: bool = False  # if that one is taken
    public_connections: int = 0  # of them, for public data without a secret


class WebServer:
    context: Context
    _audited: Database  # what the workers read

    def __init__(self, settings: WebSettings, extra_routes: Sequence[ControllerRouterHandler] = ()) -> None:
        """The extra routes need a secret, as the usual ones do."""
        self._settings, self._extra_routes = settings, extra_routes
        self.port = settings.port
        self.on_ready: Callable[[], object] = lambda: None

    @property
    def address(self) -> str:
        """For a browser on this machine."""
        host = _FOR_EVERY_ADDRESS.get(self._settings.host, self._settings.host)
        scheme = "https" if self._settings.tls else "http"
        return f"{scheme}://[{host}]:{self.port}" if ":" in host else f"{scheme}://{host}:{self.port}"

    def report_signing(self, problem: Callable[[], str]) -> None:
        self.context.signing_problem = problem
        self.context.metrics.watch_signing(problem)

    @asynccontextmanager
    async def gateway(self, writer: Writer) -> AsyncIterator[None]:
        writer.listen(self.context.metrics.count)
        self.context.sessions = Register(writer)
        try:
            await self.context.sessions.cancel_for_the_disconnected()
            with self._answering_from(writer):
                async with alongside(store_candles(self.context, writer)):
                    yield
        finally:
            self.context.sessions = None

    @contextmanager
    def _answering_from(self, source: Source) -> Iterator[None]:
        service = self.context.service
        if (database := service.database) != self._audited:  # a read-only server chose a host
            self.context.workers.stop()
            self.context.workers, self._audited = Workers(database, lambda: service.seq), database
        self.context.shares = source.shares
        self.context.error_trade_index = ErrorTradeIndex()  # the log may have been restored since the last
        self.context.carried_over = {}
        self.context.feeds = feeds = Feeds(source)
        try:
            yield
        finally:
            self.context.feeds = None
            feeds.end_all()

    @asynccontextmanager
    async def serving(self, service: Service) -> AsyncIterator[None]:
        """Takes the port at once, and answers on it from when the service has started."""
        metrics, settings = Metrics(service, self._subscribers), self._settings
        places = Places(
            settings.max_connections, public=settings.public_connections, is_read_only=service.is_read_only
        )
        self.context = Context(service, metrics, Workers(service.database, lambda: service.seq), places)
        self._audited = service.database
        service.while_following = self._answering_from
        server = _Server(self._config())
        with self._listen(self._settings.port) as listener:
            task = asyncio.create_task(self._serve(server, listener, service))
            task.add_done_callback(lambda _: service.stop())  # it must not go on out of reach
            try:
                yield
            finally:
                server.should_exit = True
                self.context.workers.stop()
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
            self.on_ready()
            await server.serve([listener, *copies_of(listener)])

    def _listen(self, port: int) -> socket.socket:
        host = self._settings.host
        try:
            listener = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except (OSError, TypeError) as error:
            if port and self._settings.or_any_port and getattr(error, "errno", None) == errno.EADDRINUSE:
                return self._listen(0)
            raise Unavailable(
                f"Cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}"
            ) from None
        self.port = listener.getsockname()[1]
        return listener

    def _config(self) -> uvicorn.Config:
        tls = self._settings.tls
        for library in ("uvicorn", "litestar", "asyncio"):
            logging.getLogger(library).handlers = [_ToStructlog(logging.WARNING)]
        return uvicorn.Config(
            in_turns(with_seq(build_app(self.context, self._extra_routes), self.context), self.context),
            http=cast(type[HttpConnection], partial(HttpConnection, context=self.context)),
            ws=FeedConnection,
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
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


class _ToStructlog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        logger.log(
            record.levelno, "library", name=record.name, says=record.getMessage(), exc_info=record.exc_info
        )
