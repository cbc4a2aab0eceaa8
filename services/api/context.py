"""What routes share: the service, and who is calling."""

from dataclasses import dataclass, field
from typing import Any

from litestar import WebSocket
from litestar.connection import ASGIConnection
from litestar.di import NamedDependency
from litestar.params import SkipValidation

from infrastructure.errors import Failure
from infrastructure.postgres.log import Log
from services.api.metrics import Metrics
from services.api.places import Places
from services.api.replies import Requests
from services.api.worker import Workers
from services.engine.roles import Principal
from services.engine.service import Service
from services.engine.shares import Shares
from services.engine.slots import Slots
from services.engine.throttle import Throttled
from services.engine.writer import Writer
from services.queries.feeds.publisher import Feeds
from services.queries.views.error_trade_index import ErrorTradeIndex

Connection = ASGIConnection[Any, Any, Any, Any]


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
    feeds: Feeds | None = None  # during a turn as the writer
    shares: Shares = field(default_factory=Shares)  # those of the latest such turn
    requests: Requests = field(default_factory=Requests)
    error_trade_index: ErrorTradeIndex = field(default_factory=ErrorTradeIndex)
    redlines: Slots = field(default_factory=lambda: Slots(total=2, each=1))


@dataclass
class Call:
    """An authenticated request to the writer."""

    context: Context
    principal: Principal
    writer: Writer
    excess: Throttled | None = None

    @property
    def log(self) -> Log:
        return self.writer.queries.log_for(self.principal.sender)

    def check_room(self) -> None:
        """Refuses one that is over its sender's connections, requests or feeds."""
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
    """From here on the request is served in its sender's turns. Its room is still to be checked."""
    if not secret:
        raise NoSecret
    context, state = context_of(connection), connection.scope["state"]
    writer = context.service.writer
    if not (principal := await writer.authenticate(secret)):
        raise NoSecret
    call, sender = Call(context, principal, writer), principal.sender
    try:
        is_feed = isinstance(connection, WebSocket)
        state["until_answered"].enter_context(context.places.request(state["place"], sender, is_feed=is_feed))
    except Throttled as excess:
        call.excess, sender = excess, f"{sender} in excess"  # not left waiting behind the others
    await state["turns"].of(writer.shares, sender).turn()
    return call
