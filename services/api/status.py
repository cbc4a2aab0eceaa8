"""Who is calling, and what kind of exchange this is."""

from datetime import date
from typing import Any

from litestar import Request, get
from msgspec import Struct

from domain.market import Market
from domain.messages import type_of
from domain.times import Timestamp
from services.api.context import Caller
from services.engine.roles import MAY_SEND
from services.engine.service import State


class Status(Struct, kw_only=True):
    role: str
    name: str
    may_send: list[str]
    now: Timestamp  # on a follower, the time of its last event
    time_zone: str
    simulated: bool  # the clock
    clock_stopped: bool  # at `now`, by a faulty timer
    demo: bool
    state: State  # only the writer takes commands
    trade_date: date
    seq: int
    rulebook: str
    rulebook_version: int
    clearing_currency: str | None  # none until money moves


@get("/v1/status", summary="Who is calling, and the exchange's time and trade date")
async def status(call: Caller, request: Request[Any, Any, Any]) -> Status:
    def look(market: Market) -> Status:
        service = call.context.service
        return Status(
            role=call.principal.role,
            name=call.principal.name,
            may_send=sorted(map(type_of, MAY_SEND[call.principal.role])),
            now=call.source.now(),
            time_zone=market.venue.calendar.time_zone,
            simulated=service.is_simulated,
            clock_stopped=bool(service.stoppage),
            demo=any(route.path == "/v1/demo" for route in request.app.routes),
            state=service.state,
            trade_date=market.venue.trade_date,
            seq=market.seq,
            rulebook=market.venue.rulebook,
            rulebook_version=market.registers.rulebook_version,
            clearing_currency=market.ledger.currency if market.ledger else None,
        )

    return await call.query(look)
