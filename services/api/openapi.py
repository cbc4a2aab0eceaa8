"""The OpenAPI document: Litestar's, with the commands that our own reader takes, and the errors."""

from copy import deepcopy
from typing import Any

import msgspec
from litestar import Request
from litestar.openapi.plugins import JsonRenderPlugin

from infrastructure.input.commands import SET_BY_LIMITUP, USER_COMMANDS
from services.api.commands import LARGEST_BATCH
from services.api.context import context_of
from services.api.errors import MEANINGS, Problem
from services.api.public import PUBLIC_PATHS
from services.api.query_string import MIN_SEQ
from services.api.schema_names import with_lasting_names
from services.api.seq_header import SEQ_HEADER
from services.engine.source import LONGEST_WAIT

_REFERENCE = "#/components/schemas/{name}"
_SEQ = {"type": "integer", "minimum": 0, "maximum": 10**15 - 1}
_SEQ_HEADER = {"description": "The answer reflects the log at least up to this event.", "schema": _SEQ}
_MIN_SEQ = {
    "name": MIN_SEQ,
    "in": "query",
    "description": f"Wait until the server has this event; 503 after {LONGEST_WAIT} seconds.",
    "schema": _SEQ,
}


class Document(JsonRenderPlugin):
    """Served at /schema/openapi.json. Litestar's other renderers would load scripts from other hosts."""

    _rendered = b""

    def render(self, request: Request[Any, Any, Any], openapi_schema: dict[str, Any]) -> bytes:
        if not self._rendered:
            document = with_lasting_names(_completed(deepcopy(openapi_schema)))
            for path in PUBLIC_PATHS & document["paths"].keys() if context_of(request).places.public else ():
                document["paths"][path]["get"]["security"].append({})
            self._rendered = super().render(request, document)
        return self._rendered


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    (problem, *commands), schemas = msgspec.json.schema_components(
        [Problem, *USER_COMMANDS.values()], ref_template=_REFERENCE
    )
    for kind in USER_COMMANDS.values():
        schema = schemas[kind.__name__]
        schema["additionalProperties"] = False
        for field in ("at", *SET_BY_LIMITUP):
            del schema["properties"][field]
        schema["required"] = [field for field in schema["required"] if field in schema["properties"]]
    document["components"]["schemas"] |= schemas | {"Command": {"oneOf": commands}}
    one = {"$ref": _REFERENCE.format(name="Command")}
    body = {"oneOf": [one, {"type": "array", "items": one, "minItems": 1, "maxItems": LARGEST_BATCH}]}
    document["paths"]["/v1/commands"]["post"]["requestBody"] = {"required": True, "content": _json(body)}
    errors = {
        str(status): {"description": text, "content": _json(problem)} for status, text in MEANINGS.items()
    }
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation["responses"] |= errors if path.startswith("/v1") else {"503": errors["503"]}
            if path == "/checkpoint":
                operation["responses"]["404"] = errors["404"]
            operation["security"] = [{"secret": []}] if path.startswith("/v1") else []
            if path.startswith("/v1"):
                operation["responses"]["200"].setdefault("headers", {})[SEQ_HEADER] = _SEQ_HEADER
                if path != "/v1/commands":
                    operation.setdefault("parameters", []).append(_MIN_SEQ)
    return document


def _json(schema: dict[str, Any]) -> dict[str, Any]:
    return {"application/json": {"schema": schema}}
