"""A command, together with what it caused."""

from collections.abc import AsyncGenerator

from msgspec import Struct

from domain.market import Message
from domain.messages import Command
from infrastructure.codec import decode_command
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log


class Decision(Struct, frozen=True, gc=False):
    command: Command
    messages: list[Message]


async def decisions_in(log: Log, after: int, page: int = 5000) -> AsyncGenerator[Decision, None]:
    """The stored ones that begin after that seq. Best bids and offers are not among their messages."""
    decision = None
    async for rows in log.pages(after, page):
        for seq, _, _, _, state, command, _ in rows:
            if command is not None:
                if decision:
                    yield decision
                decision = Decision(decode_command(command), [])
            if decision:
                decision.messages.append(event_of(seq, state))
    if decision:
        yield decision
