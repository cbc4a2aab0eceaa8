"""What the auditing routes share: who may call them, and how a query's output becomes an answer."""

import asyncio
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from litestar import Request
from litestar.di import NamedDependency
from litestar.openapi.spec import OpenAPIMediaType, OpenAPIResponse, Operation, Reference, RequestBody
from litestar.params import SkipValidation
from litestar.response import Stream

from infrastructure.errors import BadInput
from services.api.context import Call, Caller
from services.api.worker import Output
from services.engine.roles import Forbidden
from services.queries.query import Query

JSON, LINES, GZIP = "application/json", "application/x-ndjson", "application/gzip"
LONGEST_PARAMETER = 4096

# Quoted text is the caller's own, or a command to type, and stays as it is.
_QUOTED_OR_OPTION = re.compile(r'"(?:\\.|[^"\\])*"|`[^`]*`|(?<!\S)--(?P<name>[a-z][a-z-]*)(?P<colon>:?)')


@dataclass
class Auditor:
    call: Call
    request: Request[Any, Any, Any]
    is_public: bool = False  # work that any role may ask for

    async def answer(self, media_type: str, query: Query[Any]) -> Stream:
        output = await self.output_of(query)
        return Stream(output.chunks(), media_type=media_type, headers={"Content-Length": str(output.size)})

    async def output_of(self, query: Query[Any]) -> Output:
        workers, sender = self.call.context.workers, self.call.principal.sender
        work = asyncio.create_task(workers.run(sender, query, is_public=self.is_public))
        departure = asyncio.create_task(self._departure())
        try:
            await asyncio.wait([work, departure], return_when=asyncio.FIRST_COMPLETED)
            if not work.done():
                raise BadInput("The client went away")
        finally:
            work.cancel()
            departure.cancel()
        with naming_parameters():
            output = work.result()
        self.call.seq = output.seq
        return output

    async def _departure(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass


Audit = NamedDependency[SkipValidation[Auditor]]


async def auditor_of(call: Caller, request: Request[Any, Any, Any]) -> Auditor:
    if not call.principal.sees_everything:
        raise Forbidden(f"The role {call.principal.role} may not audit")
    for text in [*request.path_params.values(), *(text for _, text in request.query_params.multi_items())]:
        if not text.isprintable() or len(text) > LONGEST_PARAMETER:
            raise BadInput("A parameter has a control character in it, or is too long")
    return Auditor(call, request)


@contextmanager
def naming_parameters() -> Iterator[None]:
    """A query's messages name options, such as `--exchange-code`, where this caller wrote `exchange_code`."""

    def as_parameter(found: re.Match[str]) -> str:
        if not found["name"]:
            return found[0]
        name = found["name"].replace("-", "_")
        return f"{name}:" if found["colon"] else f"`{name}`"

    try:
        yield
    except BadInput as fault:
        raise BadInput(_QUOTED_OR_OPTION.sub(as_parameter, str(fault))) from None


def gives(*media_types: str, takes: type | None = None) -> type[Operation]:
    """For OpenAPI, since Litestar cannot see what a stream holds. `takes` is a command, or str for text."""

    class Declared(Operation):
        def __init__(self, **fields: Any) -> None:
            super().__init__(**fields)
            content = {media_type: OpenAPIMediaType() for media_type in media_types}
            self.responses = {"200": OpenAPIResponse(description="What the command prints", content=content)}
            if takes is str:
                self.request_body = RequestBody({"text/plain": OpenAPIMediaType()}, required=True)
            elif takes:
                schema = Reference(ref=f"#/components/schemas/{takes.__name__}")
                self.request_body = RequestBody({JSON: OpenAPIMediaType(schema=schema)}, required=True)

    return Declared
