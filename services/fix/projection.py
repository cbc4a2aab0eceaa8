"""Makes FIX's reports as the log grows, and remembers how far it has got."""

import asyncio
from collections.abc import AsyncIterator, Callable
from time import monotonic

import structlog

from domain.market import Market
from domain.messages import Event
from infrastructure.errors import Unavailable
from infrastructure.fix.store import Progress
from services.engine.decisions import Decision
from services.fix.blotter import Blotter
from services.fix.outbox import Outbox
from services.fix.recipients import Recipients
from services.fix.reporter import Reporter

# A start folds the events since the blotter was stored. One with many live orders is stored less often.
EVENTS_BETWEEN_BLOTTERS = 20_000
BLOTTER_BYTES_PER_EVENT = 256
LONGEST_DELAY = 100_000  # events for which a checkpoint may wait for a better moment
LARGE_SUBMISSION = 5000  # events
SECONDS_AFTER_LARGE = 2  # in which those who waited for it are answered first
DECISIONS_PER_COMMIT = 2000  # while catching up

logger = structlog.get_logger()


class Projection:
    def __init__(self, outbox: Outbox, blotter: Blotter, reported: int) -> None:
        self.blotter = blotter
        self.recipients = Recipients(outbox)
        self._outbox = outbox
        self._reporter = Reporter(self.blotter, self.recipients)
        self._reported = reported
        self._is_packing = False
        self._busy_until = 0.0
        self._blotter_due = self.blotter.seq + EVENTS_BETWEEN_BLOTTERS
        for session in outbox.sessions.values():
            self.recipients.add(session)
        outbox.progress = self._progress

    async def catch_up(self, decisions_after: Callable[[int], AsyncIterator[Decision]]) -> None:
        """What has been reported only brings the blotter up to date. The rest is reported now."""
        silently, count = Reporter(self.blotter, Recipients(self._outbox)), 0
        async for decision in decisions_after(self.blotter.seq):
            first = next(event for event in decision.messages if isinstance(event, Event))
            (silently if first.seq <= self._reported else self._reporter).report([decision])
            if (count := count + 1) % DECISIONS_PER_COMMIT == 0:
                await self._commit()
        await self._commit()

    def follow(self, _: Market, decisions: list[Decision]) -> None:
        """Reports decisions that are not durable yet. The outbox sends nothing until they are."""
        before = self.blotter.seq
        try:
            self._reporter.report(decisions)
        except Exception:
            logger.exception("fix_reports_failed")
            self._outbox.fail(Unavailable("FIX reports could not be made"))  # half of them must not be stored
        if self.blotter.seq - before >= LARGE_SUBMISSION:
            self._busy_until = monotonic() + SECONDS_AFTER_LARGE
        if not self._is_packing:
            self._tidy_up()

    def _tidy_up(self) -> None:
        """Packs a block in each turn of the loop, which is mostly while Postgres works on the commit."""
        self._is_packing = self.blotter.unpacked > 0
        if self._is_packing:
            asyncio.get_running_loop().call_soon(self._pack_some)
        elif self.blotter.seq >= self._blotter_due:
            self._outbox.commit_soon()

    def _pack_some(self) -> None:
        if self.blotter.unpacked:  # a checkpoint or a new trade date may have come meanwhile
            self.blotter.pack_some()
        self._tidy_up()

    def store_blotter(self) -> None:
        """Has the next commit store the blotter."""
        self._blotter_due = -LONGEST_DELAY
        self._outbox.commit_soon()

    async def _commit(self) -> None:
        self._outbox.commit_soon()
        await self._outbox.commit()

    def _progress(self) -> Progress:
        is_busy = self._is_packing or monotonic() < self._busy_until
        if (seq := self.blotter.seq) < self._blotter_due + (LONGEST_DELAY if is_busy else 0):
            return Progress(seq)
        checkpoint = self.blotter.checkpoint()
        self._blotter_due = seq + max(
            EVENTS_BETWEEN_BLOTTERS, len(checkpoint.image) // BLOTTER_BYTES_PER_EVENT
        )
        return Progress(seq, checkpoint)
