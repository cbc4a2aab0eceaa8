"""Sends stored messages: for a ResendRequest, and after a reset."""

from collections.abc import AsyncIterator

from infrastructure.fix.store import SessionState, Store
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import encode, sending_time
from services.fix.link import Link
from services.fix.messages import Outgoing, gap_fill


async def stored_frames(
    store: Store, link: Link, session: SessionState, first: int, last: int, *, again: bool
) -> AsyncIterator[bytes]:
    """A page at a time. Administrative messages are not stored, so a gap fill stands for each run of them."""

    def framed(message: Outgoing, seq: int, sent_at: str, is_repeat: bool = False) -> bytes:
        flags = [(Tag.PossDupFlag, "Y"), (Tag.OrigSendingTime, min(sent_at, now))] if again else []
        return link.framed(message, seq, now, encode([*flags, (Tag.PossResend, "Y" if is_repeat else None)]))

    while first <= last and (page := await store.page(session, first, last)):
        now, frames = sending_time(), []
        for sent in page:
            if sent.seq > first:
                frames.append(framed(gap_fill(sent.seq), first, now))
            frames.append(framed(Outgoing(sent.type, sent.body), sent.seq, sent.sent_at, sent.is_repeat))
            first = sent.seq + 1
        yield b"".join(frames)
    if first <= last:
        now = sending_time()
        yield framed(gap_fill(last + 1), first, now)
