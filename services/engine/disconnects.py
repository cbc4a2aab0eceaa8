"""Cancel on disconnect, for every gateway that has sessions."""

import asyncio

from domain.risk.commands import MassCancel
from domain.times import BEFORE_ALL
from services.engine.roles import Principal
from services.engine.throttle import Throttled
from services.engine.writer import Writer

RETRY_SECONDS = 0.05

# The exchange acts here, so neither the member's message rate nor a revoked secret can stand in the way.
_CANCEL_ON_DISCONNECT = Principal("operator", "cancel_on_disconnect", 0)


async def cancel_everything(writer: Writer, member: str, protocol: str) -> None:
    reason = f"Its {protocol} session was disconnected"
    command = MassCancel(at=BEFORE_ALL, sender="", member=member, reason=reason)
    while True:
        try:
            await writer.submit(_CANCEL_ON_DISCONNECT, [command])
        except Throttled:
            await asyncio.sleep(RETRY_SECONDS)
        else:
            return
