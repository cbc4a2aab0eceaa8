"""For supervisors, load balancers and Prometheus. These need no secret, and work without the database."""

from typing import Any

from litestar import Request, Response, get
from msgspec import Struct
from prometheus_client import CONTENT_TYPE_LATEST

from services.api.context import context_of


class Health(Struct):
    state: str
    seq: int


@get("/health", summary="200 while the process runs")
async def health(request: Request[Any, Any, Any]) -> Health:
    service = context_of(request).service
    return Health(service.state, service.seq)


@get("/ready", summary="200 on a writer whose clock runs, or a read-only server that serves; otherwise 503")
async def ready(request: Request[Any, Any, Any]) -> Health:
    service = context_of(request).service
    service.check_is_ready()
    return Health(service.state, service.seq)


@get("/metrics", summary="Prometheus metrics", media_type="text/plain")
async def metrics(request: Request[Any, Any, Any]) -> Response[bytes]:
    return Response(context_of(request).metrics.text(), headers={"content-type": CONTENT_TYPE_LATEST})
