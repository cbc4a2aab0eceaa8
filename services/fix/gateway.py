"""The exchange behind the FIX session layer, for one turn as the writer."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

import structlog

from domain.times import Timestamp
from infrastructure.errors import Unavailable
from infrastructure.fix.store import Store
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Message
from services.engine.disconnects import cancel_everything
from services.engine.writer import Writer
from services.fix.acceptor import accepting
from services.fix.application import LogonRefused
from services.fix.blotter import Blotter
from services.fix.client_handler import ClientHandler
from services.fix.market_data.publisher import Publisher
from services.fix.outbox import Outbox
from services.fix.projection import Projection
from services.fix.recipients import COPY, TRADING, SessionName
from services.fix.settings import FixSettings

__all__ = ["FixSettings", "fix_gateway"]

CANCEL_ON_DISCONNECT = "CANCEL_ON_DISCONNECT"

logger = structlog.get_logger()


@dataclass
class Logons:
    writer: Writer
    outbox: Outbox
    projection: Projection
    publisher: Publisher
    comp_id: str

    def now(self) -> Timestamp:
        return self.writer.now()

    async def admit(self, logon: Message) -> ClientHandler:
        kinds = {self.comp_id: TRADING, f"{self.comp_id}-COPY": COPY}
        if not (kind := kinds.get(logon[Tag.TargetCompID])):
            raise LogonRefused(f"TargetCompID must be {' or '.join(kinds)}")
        try:
            principal = await self.writer.authenticate(logon.get(Tag.Password) or "")
        except Unavailable:
            raise LogonRefused("The exchange cannot check secrets just now; try again shortly") from None
        names = {logon[Tag.SenderCompID], *logon.every(Tag.Username)}
        if principal is None or names != {principal.name}:
            raise LogonRefused(
                "Password must be a valid secret, and SenderCompID the name that it was made for"
            )
        if not (principal.member or principal.sees_everything):
            raise LogonRefused(f"The role {principal.role} has no FIX session")
        if kind == TRADING and not principal.member:
            raise LogonRefused(f"Only members trade; for a drop copy, TargetCompID is {self.comp_id}-COPY")
        cancels = logon.get(Tag.TargetSubID) == CANCEL_ON_DISCONNECT
        # A misspelling must not leave a member believing that its orders are protected.
        if Tag.TargetSubID in logon and not (cancels and kind == TRADING):
            raise LogonRefused(f"TargetSubID can only be {CANCEL_ON_DISCONNECT}, on a trading session")
        return ClientHandler(
            self.writer, self.outbox, self.projection, self.publisher, principal, kind, cancels
        )


@asynccontextmanager
async def fix_gateway(writer: Writer, settings: FixSettings) -> AsyncIterator[int]:
    """Enter it before any command is decided. Gives the port that it listens on."""
    store = Store(writer.exclusive)
    outbox = Outbox(store, await store.sessions(), writer.next_commit, on_failure=writer.fail)
    reported, image = await store.progress()
    projection = Projection(outbox, await Blotter.restored(image, store.part), reported)
    writer.hook_commits(outbox.commit_hook)
    await projection.catch_up(writer.decisions_after)
    writer.observe(projection.follow)
    await _cancel_for_the_disconnected(writer, outbox)
    logons = Logons(writer, outbox, projection, Publisher(writer, outbox), settings.comp_id)
    async with accepting(logons, outbox, settings) as port:
        logger.info("listening", protocol="fix+tls" if settings.ssl else "fix", host=settings.host, port=port)
        yield port
        projection.store_blotter()


async def _cancel_for_the_disconnected(writer: Writer, outbox: Outbox) -> None:
    """Their connections died with the last writer."""
    for session in outbox.sessions.values():
        if session.state.cancel_on_disconnect:
            await cancel_everything(writer, SessionName.of(session).holder, "FIX")
            session.state.cancel_on_disconnect = False
            outbox.send(session)
    await outbox.commit()
