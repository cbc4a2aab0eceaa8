"""What the auditing routes share: who may call them, and how a command's output becomes an answer."""

import asyncio
from dataclasses import dataclass
from typing import Any

from litestar import Request
from litestar.di import NamedDependency
from litestar.openapi.spec import OpenAPIMediaType, OpenAPIResponse, Operation, Reference, RequestBody
from litestar.params import SkipValidation
from litestar.response import Stream

from infrastructure.errors import BadInput
from services.api.context import Call, Caller
from services.api.worker import command_line
from services.engine.roles import Forbidden

JSON, LINES, GZIP = "application/json", "application/x-ndjson", "application/gzip"


@dataclass
class Auditor:
    call: Call
    request: Request[Any, Any, Any]
    is_public: bool = False  # work that any role may ask for

    async def answer(self, media_type: str, command: str, *arguments: object, **options: object) -> Stream:
        """The body of a POST is the command's standard input."""
        words = command_line(command, arguments, options)
        given = await self.request.body() if self.request.method == "POST" else b""
        workers, sender = self.call.context.workers, self.call.principal.sender
        work = asyncio.create_task(workers.run(sender, words, given, is_public=self.is_public))
        departure = asyncio.create_task(self._departure())
        try:
            await asyncio.wait([work, departure], return_when=asyncio.FIRST_COMPLETED)
            if not work.done():
                raise BadInput("The client went away")
        finally:
            work.cancel()
            departure.cancel()
        output = work.result()
        return Stream(output.chunks(), media_type=media_type, headers={"Content-Length": str(output.size)})

    async def _departure(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass


Audit = NamedDependency[SkipValidation[Auditor]]


async def auditor_of(call: Caller, request: Request[Any, Any, Any]) -> Auditor:
    if not call.principal.sees_everything:
        raise Forbidden(f"The role {call.principal.role} may not audit")
    return Auditor(call, request)


def gives(*media_types: str, takes: type | None = None) -> type[Operation]:
    """For OpenAPI, since Litestar cannot see what a stream holds. `takes` is the command in the body."""

    class Declared(Operation):
        def __init__(self, **fields: Any) -> None:
            super().__init__(**fields)
            content = {media_type: OpenAPIMediaType() for media_type in media_types}
            self.responses = {"200": OpenAPIResponse(description="What the command prints", content=content)}
            if takes:
                schema = Reference(ref=f"#/components/schemas/{takes.__name__}")
                self.request_body = RequestBody({JSON: OpenAPIMediaType(schema=schema)}, required=True)

    return Declared
