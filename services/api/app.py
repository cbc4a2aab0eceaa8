"""Wires the routes together."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from litestar import Litestar, Request, Router
from litestar.datastructures import State
from litestar.di import Provide
from litestar.openapi import OpenAPIConfig
from litestar.openapi.spec import Components, SecurityScheme
from litestar.types import ControllerRouterHandler

from services.api import (
    audit,
    board,
    browsers,
    candles,
    commands,
    committee,
    error_trades,
    final_prices,
    history,
    market,
    members,
    money,
    operations,
    profit,
    proofs,
    redlines,
    secrets,
    sockets,
    status,
)
from services.api.context import Call, Context, bearer_of, call_of
from services.api.errors import answer_to
from services.api.openapi import Document
from services.api.query_string import check_request, min_seq_of
from services.api.sessions.route import session
from services.console import routes as console

WITH_A_SECRET: list[ControllerRouterHandler] = [
    *(commands.send_commands, commands.look_up_request, commands.read_events),
    *(status.status, market.products, market.rules, market.amendments, redlines.read_redline),
    *(market.instruments, market.limits, market.depth, market.trades, candles.candles),
    *(members.orders, members.order, members.positions, members.members),
    *(board.board, board.prices, board.chart, board.series, final_prices.final_prices),
    *(error_trades.error_trades, error_trades.preview, committee.committee, committee.crush_values),
    *(proofs.signing, proofs.proof),
    *(profit.profit, secrets.issue_secret),
    history.ROUTES,
    *money.ROUTES,
    *audit.ROUTES,
]
FEEDS = [sockets.public_feed, sockets.private_feed, sockets.order_feed, sockets.candle_feed]
# These read no parameters and refuse none, since probes and links come with their own.
OPEN = [operations.health, operations.ready, operations.metrics, proofs.published, *console.ROUTES]


async def _call(request: Request[Any, Any, Any]) -> Call:
    if request.method != "GET":
        browsers.check_origin(request)
    call = await call_of(request, bearer_of(request))
    if not request.route_handler.opt.get("checks_itself"):
        call.check_room()
        if request.scope["query_string"]:
            await call.reach(min_seq_of(request))
    return call


def build_app(context: Context, extra: Sequence[ControllerRouterHandler] = ()) -> Litestar:
    guarded = Router(
        "",
        route_handlers=[*WITH_A_SECRET, *extra],
        dependencies={"call": Provide(_call)},
        before_request=check_request,
    )
    return Litestar(
        [guarded, *FEEDS, session, *OPEN],
        state=State({"context": context}),
        exception_handlers={Exception: answer_to},
        response_headers=browsers.HEADERS,
        openapi_config=OpenAPIConfig(
            title="Limitup",
            version=version("limitup"),
            components=Components(security_schemes={"secret": SecurityScheme(type="http", scheme="bearer")}),
            render_plugins=[Document()],
        ),
        logging_config=None,
    )
