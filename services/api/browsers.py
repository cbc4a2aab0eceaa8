"""What keeps another site from using a visitor's browser against the exchange."""

from urllib.parse import urlsplit

from litestar.datastructures import ResponseHeader

from services.api.context import Connection
from services.engine.roles import Forbidden

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
HEADERS = [
    ResponseHeader(name="Cache-Control", value="no-store"),
    ResponseHeader(name="X-Content-Type-Options", value="nosniff"),
    ResponseHeader(name="Content-Security-Policy", value=POLICY),
    ResponseHeader(name="Referrer-Policy", value="no-referrer"),
    ResponseHeader(name="Cross-Origin-Opener-Policy", value="same-origin"),
]


def check_origin(connection: Connection) -> None:
    """Refuses another site's request. `Sec-Fetch-Site` outranks `Origin`, since a proxy may change `Host`.

    A program sends neither header.
    """
    headers = connection.headers
    if site := headers.get("sec-fetch-site"):
        is_own = site in ("same-origin", "none")
    else:
        is_own = "origin" not in headers or _host_of(headers["origin"]) == headers.get("host", "").lower()
    if not is_own:
        raise Forbidden("A page from another origin may not send commands or open a feed")


def _host_of(origin: str) -> str | None:
    try:
        return urlsplit(origin).netloc.lower() or None
    except ValueError:
        return None
