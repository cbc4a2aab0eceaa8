"""Every failure becomes a status, and a message that names the cause."""

from http import HTTPStatus
from typing import Any

import structlog
from litestar import Request, Response
from litestar.exceptions import HTTPException
from msgspec import Struct

from infrastructure.errors import BadInput, Unavailable
from services.api.commands import LARGEST_BODY
from services.api.context import NoSecret, Unknown, context_of
from services.api.replies import KeyReused
from services.engine.roles import Forbidden
from services.engine.throttle import Throttled

MEANINGS = {
    400: "Malformed, or a parameter is unknown, repeated or empty. Nothing was done",
    401: "No valid secret",
    403: "Outside the caller's role, in another's name, or a command to a read-only server. Nothing was done",
    404: "There is no such thing",
    409: "The Idempotency-Key was used for other commands",
    413: f"The body is over {LARGEST_BODY:,} bytes",
    429: "Too much, too fast. Nothing was done",
    503: "Not serving, or short of min_seq. Commands may be stored: retry with the same Idempotency-Key",
}
_STATUSES = {
    BadInput: 400,
    NoSecret: 401,
    Forbidden: 403,
    Unknown: 404,
    KeyReused: 409,
    Throttled: 429,
    Unavailable: 503,
}
# Not HTTPStatus's names, which change with Python's version.
_NAMES = {
    400: "bad_request",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    413: "body_too_large",
    429: "too_many_requests",
    431: "head_too_large",
    500: "internal_error",
    503: "unavailable",
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}

logger = structlog.get_logger()


class Problem(Struct):
    error: str
    message: str


def problem(status: int, message: str) -> Problem:
    return Problem(_NAMES.get(status, "bad_request"), message)


def status_of(error: Exception) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)


def status_and_message(error: Exception, path: str) -> tuple[int, str]:
    if (status := status_of(error)) != HTTPStatus.INTERNAL_SERVER_ERROR:
        return status, str(error)
    logger.error("request_failed", path=path, exc_info=error)
    return status, "Limitup failed; its log says where"  # the error itself may name another member


def answer_to(request: Request[Any, Any, Any], error: Exception) -> Response[Problem]:
    headers = {}
    if isinstance(error, HTTPException) and error.status_code < HTTPStatus.INTERNAL_SERVER_ERROR:
        status, message, headers = error.status_code, _details(error), error.headers or {}
    else:
        status, message = status_and_message(error, request.scope["path"])
    context_of(request).metrics.http_errors.labels(status).inc()
    return Response(problem(status, message), status_code=status, headers=_HEADERS.get(status, headers))


def _details(error: HTTPException) -> str:
    if error.status_code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        return MEANINGS[error.status_code]
    if isinstance(error.extra, list):
        return "; ".join(f"{mistake.get('key')}: {mistake.get('message')}" for mistake in error.extra)
    return error.detail
