"""What routes share: the service, and who is calling."""

from dataclasses import dataclass, field
from typing import Any

from litestar.connection import ASGIConnection
from litestar.di import NamedDependency
from litestar.params import SkipValidation

from infrastructure.errors import Failure
from services.api.worker import Workers
from services.live.docket import Docket
from services.live.feeds import Feeds
from services.live.floor import Floor
from services.live.metrics import Metrics
from services.live.requests import Requests
from services.live.roles import Principal
from services.live.service import Service
from services.live.totals import Totals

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
    feeds: Feeds | None = None  # during a turn as the writer
    requests: Requests = field(default_factory=Requests)
    docket: Docket = field(default_factory=Docket)
    totals: Totals = field(default_factory=Totals)  # made anew for each turn


@dataclass
class Call:
    """An authenticated request to the writer."""

    context: Context
    principal: Principal
    floor: Floor
    totals: Totals  # of that floor's turn


Caller = NamedDependency[SkipValidation[Call]]


def context_of(connection: Connection) -> Context:
    context: Context = connection.app.state.context
    return context


def bearer_of(connection: Connection) -> str | None:
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


async def call_of(connection: Connection, secret: str | None) -> Call:
    if not secret:
        raise NoSecret
    context = context_of(connection)
    floor, totals = context.service.floor, context.totals
    if not (principal := await floor.authenticate(secret)):
        raise NoSecret
    await connection.state.turns.of(floor.shares, principal.sender).turn()
    return Call(context, principal, floor, totals)
