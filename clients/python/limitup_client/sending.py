"""Sends commands so that they are carried out once, however many tries that takes."""

import asyncio
import json
import re
from typing import Any

from limitup_client.errors import BadRequest, Conflict, LimitupError, OutcomeUnknown
from limitup_client.records import Record
from limitup_client.servers import LOST, NOT_CONNECTED, Servers
from limitup_client.session import Session

LARGEST_REQUEST = (1 << 20) - 512  # with room for its key. A larger one would end a session
_IS_KEY = re.compile("[!-~]{1,200}").fullmatch


async def carry_out(servers: Servers, session: Session | None, commands: Any, key: str) -> list[Record]:
    if not _IS_KEY(key):
        raise BadRequest("key: expected 1 to 200 visible ASCII characters")
    if len(body := json.dumps(commands)) > LARGEST_REQUEST:
        raise BadRequest(f"The commands are over {LARGEST_REQUEST:,} bytes; send fewer at once")
    may_be_stored = False

    async def attempt(url: str) -> Record:
        nonlocal may_be_stored
        link = session and await session.link_to(url)
        try:
            if not link:
                reply: Record = await servers.request("POST", url, "/v1/commands", body=body, key=key)
                return reply
            async with asyncio.timeout(servers.timeout):
                reply = await link.ask(commands, key)
        except LOST as error:
            may_be_stored |= not isinstance(error, NOT_CONNECTED)
            raise
        servers.saw(reply.seq)
        return reply

    try:
        events: list[Record] = (await servers.on_any("write", attempt)).events
    except LimitupError as error:
        if may_be_stored and not isinstance(error, BadRequest | Conflict):
            raise OutcomeUnknown(key, str(error)) from error
        raise
    return events
