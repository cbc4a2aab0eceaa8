"""Serves the console's files. They hold nothing about the market, so they need no secret."""

from pathlib import Path

from litestar import Response, get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath
from litestar.types import ControllerRouterHandler

STATIC = Path(__file__).with_name("static")
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

# A request only ever chooses among these, so no path of a caller's reaches the disk.
_FILES = {f"/{path.relative_to(STATIC)}": path for path in STATIC.rglob("*") if path.suffix in MEDIA_TYPES}


@get("/", include_in_schema=False)
async def page() -> Response[bytes]:
    return _file("/index.html")


@get("/console/{name:path}", include_in_schema=False)
async def asset(name: FromPath[str]) -> Response[bytes]:
    return _file(name)


def _file(name: str) -> Response[bytes]:
    if (path := _FILES.get(name)) is None:
        raise NotFoundException
    return Response(path.read_bytes(), media_type=MEDIA_TYPES[path.suffix])


ROUTES: list[ControllerRouterHandler] = [page, asset]
