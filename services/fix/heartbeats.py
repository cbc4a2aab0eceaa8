"""Heartbeats and test requests: whether a client is there, and what it has seen."""

import asyncio
from time import monotonic

from services.fix.link import Link
from services.fix.messages import heartbeat, probe
from services.fix.outbox import Outbox
from services.fix.session import Session

# In heartbeat intervals of silence.
PROBE_AFTER = 1.2
DROP_AFTER = 2.4


class Heartbeats:
    def __init__(self, outbox: Outbox, session: Session, link: Link, interval: int) -> None:
        self.interval = interval
        self._outbox, self._session, self._link = outbox, session, link
        self._last_heard = self._receipt_asked = monotonic()
        self._heard = asyncio.Event()
        self._probing = False
        self._receipt = 0  # the number that the last request for a receipt covers

    def heard(self) -> None:
        self._last_heard, self._probing = monotonic(), False
        self._heard.set()

    def answered(self, request_id: str | None) -> None:
        """An engine takes messages in order, so its answer to a TestRequest is a receipt for those before."""
        if request_id == f"SEEN-{self._receipt}":
            self._session.state.confirmed = self._receipt

    async def responds(self, seconds: float) -> bool:
        self._heard.clear()
        if self._session.link is self._link:
            self._outbox.send(self._session, probe())
        try:
            await asyncio.wait_for(self._heard.wait(), seconds)
        except TimeoutError:
            return False
        return True

    async def run(self) -> None:
        while True:
            await asyncio.sleep(min(self.interval / 10, 0.5))
            silence = (monotonic() - self._last_heard) / self.interval
            if silence >= DROP_AFTER:
                return self._link.drop("It has not answered a TestRequest")
            if self._session.link is self._link and not self._probing:
                self._beat(silence)

    def _beat(self, silence: float) -> None:
        session, now = self._session, monotonic()
        if silence >= PROBE_AFTER:
            self._probing = True
            self._outbox.send(session, probe())
        elif session.last_fill > session.state.confirmed and now - self._receipt_asked >= self.interval:
            self._receipt, self._receipt_asked = session.state.offered, now
            self._outbox.send(session, probe(f"SEEN-{self._receipt}"))
        elif now - self._link.last_sent >= self.interval:
            self._link.last_sent = now
            self._outbox.send(session, heartbeat())
