"""A parameter that would be ignored is refused, since the answer would be to another question."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal
from urllib.parse import parse_qsl

from litestar import Request
from litestar.handlers import BaseRouteHandler

from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from services.api.context import Connection

Kind = Literal["single", "repeatable", "cursor"]  # an empty cursor asks for the first page

MIN_SEQ = "min_seq"  # every route that only reads takes it


def check_query(connection: Connection, parameters: Mapping[str, Kind]) -> None:
    """A name that starts with `_` is the client's own, as for getting past a cache."""
    seen = set()
    query = connection.scope["query_string"].decode(errors="replace")
    for name, value in parse_qsl(query, keep_blank_values=True):
        if name.startswith("_"):
            continue
        if name not in parameters:
            hint = suggestion(name.lower(), parameters) if parameters else "this route takes none"
            raise BadInput(f"There is no parameter {shown(name)}; {hint}")
        if name in seen and parameters[name] != "repeatable":
            raise BadInput(f"{name}: given more than once, and it takes one value")
        if not value.strip() and parameters[name] != "cursor":
            raise BadInput(f"{name}: is empty; give a value, or leave it out")
        seen.add(name)


def seq_in(written: str) -> int | None:
    return int(written) if written.isascii() and written.isdigit() and len(written) < 16 else None


def min_seq_of(connection: Connection) -> int:
    written = connection.query_params.get(MIN_SEQ, "0")
    if (seq := seq_in(written)) is None:
        raise BadInput(f"{MIN_SEQ}: expected a seq, as in an answer's Limitup-Seq, got {shown(written)}")
    return seq


async def check_request(request: Request[Any, Any, Any]) -> None:
    if request.scope["query_string"] and not request.route_handler.opt.get("checks_itself"):
        check_query(request, _parameters_of(request.route_handler, tuple(request.path_params)))


@lru_cache(maxsize=256)
def _parameters_of(handler: BaseRouteHandler, in_path: tuple[str, ...]) -> dict[str, Kind]:
    """Those that Litestar reads for it."""
    names: dict[str, Any] = dict.fromkeys(in_path)
    expected = handler.create_kwargs_model(names).expected_query_params
    own: dict[str, Kind] = {
        each.field_alias: "repeatable" if each.is_sequence else "cursor" if each.default == "" else "single"
        for each in sorted(expected, key=lambda each: each.field_alias)
    }
    return own | {MIN_SEQ: "single"}
