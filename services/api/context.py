"""What routes share: the service, and who is calling."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from litestar import WebSocket
from litestar.connection import ASGIConnection
from litestar.di import NamedDependency
from litestar.params import SkipValidation

from domain.market import Market
from infrastructure.errors import Failure
from infrastructure.postgres.log import Log
from services.api.metrics import Metrics
from services.api.places import Places
from services.api.public import PUBLIC_PATHS, STRANGER
from services.api.replies import Requests
from services.api.sessions.register import Register
from services.api.worker import Workers
from services.engine.roles import Principal
from services.engine.service import Service
from services.engine.shares import Shares
from services.engine.slots import Slots
from services.engine.source import Source
from services.engine.throttle import Throttled
from services.engine.writer import Writer
from services.queries.feeds.publisher import Feeds
from services.queries.history.profit import Held, Key
from services.queries.views.error_trade_index import ErrorTradeIndex

Connection = ASGIConnection[Any, Any, Any, Any]
T = TypeVar("T")


class Unknown(Failure):
    """There is no such thing."""


class NoSecret(Failure):
    def __init__(self) -> None:
        super().__init__(
            "Send a valid secret as `Authorization: Bearer SECRET`; `limitup token create` makes one"
        )


@dataclass
class Context:
    service: Service
    metrics: Metrics
    workers: Workers
    places: Places
    feeds: Feeds | None = None  # while the writer or a follower serves
    sessions: Register | None = None  # while the writer does
    shares: Shares = field(default_factory=Shares)  # those of the latest that did
    requests: Requests = field(default_factory=Requests)
    error_trade_index: ErrorTradeIndex = field(default_factory=ErrorTradeIndex)
    signing_problem: Callable[[], str] = str  # why a server with a key signed nothing at its last try
    carried_over: dict[tuple[str, date], dict[Key, Held]] = field(default_factory=dict)  # by member and date
    issuing: asyncio.Lock = field(default_factory=asyncio.Lock)  # a commit waits for one secret at most
    profits: Slots = field(default_factory=lambda: Slots(total=16, each=1))  # each holds a member's fills
    redlines: Slots = field(default_factory=lambda: Slots(total=2, each=1))


@dataclass
class Call:
    """An authenticated request."""

    context: Context
    principal: Principal
    source: Source
    seq: int  # the last event that the answer is known to reflect
    excess: Throttled | None = None

    @property
    def writer(self) -> Writer:
        """For commands. Any other server refuses."""
        return self.context.service.as_writer(self.source)

    @property
    def log(self) -> Log:
        return self.source.queries.log_for(self.principal.sender)

    async def query(self, look: Callable[[Market], T]) -> T:
        """As `Source.query`, and the answer gets the seq that `look` saw."""
        seen = self.seq

        def noting_the_seq(market: Market) -> T:
            nonlocal seen
            seen = market.seq
            return look(market)

        try:
            return await self.source.query(noting_the_seq)
        finally:
            self.seq = min(seen, self.source.durable_seq)  # its commit may have failed

    async def reach(self, seq: int) -> None:
        await self.source.reach(seq)
        self.seq = self.source.durable_seq

    def check_room(self) -> None:
        """Raises if the request is over its sender's limit on connections, requests or feeds."""
        if self.excess:
            raise self.excess


Caller = NamedDependency[SkipValidation[Call]]


def context_of(connection: Connection) -> Context:
    context: Context = connection.app.state.context
    return context


def bearer_of(connection: Connection) -> str | None:
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


async def call_of(connection: Connection, secret: str | None) -> Call:
    """Authenticates the request, which is then served in its sender's turns. Call `check_room` afterwards."""
    context, state = context_of(connection), connection.scope["state"]
    if not (secret or (context.places.public and connection.scope["path_template"] in PUBLIC_PATHS)):
        raise NoSecret
    source = context.service.source
    if not (principal := await source.authenticate(secret) if secret else STRANGER):
        raise NoSecret
    call = state["call"] = Call(context, principal, source, source.durable_seq)
    sender = principal.sender
    try:
        is_feed = isinstance(connection, WebSocket)
        state["end_request"] = context.places.begin_request(state["place"], sender, is_feed=is_feed)
    except Throttled as excess:
        call.excess, sender = excess, f"{sender} in excess"  # not left waiting behind the others
    await state["turns"].of(source.shares, sender).turn()
    return call
