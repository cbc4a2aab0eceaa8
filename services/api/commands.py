"""Sending commands, and reading the log."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from litestar import Request, get, post
from litestar.exceptions import InternalServerException
from litestar.params import HeaderParameter, QueryParameter
from msgspec import Struct

from domain.messages import Command
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.codec import EVENTS
from infrastructure.errors import BadInput
from infrastructure.input.commands import command_from, parse_json
from infrastructure.input.fields import FieldError, shown, suggestion
from infrastructure.mapper import event_of
from services.api.context import Caller, Unknown
from services.api.paging import LARGEST_PAGE, Limit, Seq
from services.api.query_string import check_query
from services.api.refused import kept_if_refused
from services.engine.roles import OWN_NAME, Principal
from services.queries.views.visibility import view_for

LARGEST_BODY = 1 << 20
LARGEST_BATCH = 1000
LONGEST_SCAN = 20_000  # events looked at for one page, when few of them are for the caller
LONGEST_KEY = 200

_KEY: dict[str, Any] = {"min_length": 1, "max_length": LONGEST_KEY, "pattern": r"^[!-~]+$"}
_IS_KEY = re.compile(f"[!-~]{{1,{LONGEST_KEY}}}").fullmatch


class Reply(Struct):
    events: list[Any]


class EventPage(Struct):
    events: list[Any]
    next: int  # the `after` for the page that follows
    head: int  # the log's last seq; there is more while `next` is below it


@post(
    "/v1/commands",
    status_code=200,
    request_max_body_size=LARGEST_BODY,
    summary="Send one command, or a list",
    opt={"checks_itself": True},  # so that the orders are kept if it is refused
)
async def send_commands(
    request: Request[Any, Any, Any],
    call: Caller,
    key: Annotated[
        str | None,
        HeaderParameter(
            name="Idempotency-Key",
            description="A request with a key is carried out once.",
            schema_extra=_KEY,  # checked below, so that the orders are kept if it is refused
        ),
    ] = None,
) -> Reply:
    writer = call.writer
    try:
        body = await request.body()
    except InternalServerException:  # Litestar's word for a client that hangs up
        raise BadInput("The body was cut short") from None
    # Not before the body's last byte, or a sender could hold that back to have an earlier time.
    received = writer.now()
    with kept_if_refused(call, received, [body]):
        parsed = parsed_body(body)
    items = parsed if isinstance(parsed, list) else [parsed]
    with kept_if_refused(call, received, items):
        check_query(request, {})
        call.check_room()
        check_key(key, "Idempotency-Key")
        commands = commands_of(items, call.principal, received, numbered=items is parsed)
        with call.context.metrics.reply_seconds.time():
            events = await call.context.requests.carry_out(writer, call.principal, commands, key)
    call.seq = writer.durable_seq
    return Reply(events)


@get("/v1/request", summary="What a request with that Idempotency-Key did")
async def look_up_request(call: Caller, key: Annotated[str, QueryParameter(**_KEY)]) -> Reply:
    events = await call.context.requests.look_up(call.source, call.principal, key)
    if events is None:
        raise Unknown("No request with that key has been carried out; send it again with the same key")
    call.seq = call.source.durable_seq
    return Reply(events)


@get("/v1/events", summary="The events that the caller may see")
async def read_events(
    call: Caller,
    after: Seq = 0,
    limit: Limit = LARGEST_PAGE,
    kind: Annotated[str | None, QueryParameter(name="type", description="Only events of this type.")] = None,
) -> EventPage:
    if kind is not None and kind not in EVENTS:
        raise BadInput(f"type: there is no event {shown(kind)}; {suggestion(kind, EVENTS)}")
    page = EventPage([], after, call.seq)
    async for rows in call.log.pages(after, max(limit, 200)):
        for seq, _, _, topic, state, _, _ in rows:
            if len(page.events) == limit or seq > min(page.head, after + LONGEST_SCAN):
                return page
            page.next = seq
            if kind in (None, topic) and (view := view_for(call.principal, event_of(seq, state))):
                page.events.append(view)
    return page


def check_key(key: str | None, field: str) -> None:
    if key is not None and not _IS_KEY(key):
        raise BadInput(f"{field}: expected 1 to {LONGEST_KEY} visible ASCII characters")


def parsed_body(body: bytes) -> object:
    try:
        return parse_json(body.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise BadInput("expected JSON in UTF-8") from None
    except (FieldError, ValueError) as error:
        raise BadInput(str(error)) from None


def commands_of(
    items: list[object], principal: Principal, received: Timestamp, *, numbered: bool
) -> list[Command]:
    """All of them, or a fault that names the first bad one."""
    if not 0 < len(items) <= LARGEST_BATCH:
        raise BadInput(f"expected from 1 to {LARGEST_BATCH:,} commands, got {len(items):,}")
    own_name: Mapping[str, str] = (
        {OWN_NAME[principal.role]: principal.name} if principal.role in OWN_NAME else {}
    )
    commands = []
    for number, item in enumerate(items, 1):
        try:
            commands.append(command := command_from(item, BEFORE_ALL, principal.sender, own_name))
            if command.at != BEFORE_ALL:
                raise FieldError("at", "leave it out; the exchange stamps the time")
            command.received = received
        except (FieldError, ValueError) as error:
            raise BadInput(f"command {number}: {error}" if numbered else str(error)) from None
    return commands
