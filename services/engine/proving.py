"""Proofs from the log. Each is checked against its checkpoint before it is given out."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import structlog

from infrastructure.chain import Chain, Row
from infrastructure.errors import Damaged, NotProved, Unavailable
from infrastructure.postgres.log import Log
from infrastructure.postgres.tree import (
    Incomplete,
    chain_at,
    leaf_hashes,
    leaf_of,
    read_leaves,
    stored_hashes,
)
from infrastructure.proofs.formats import Checkpoint, EventProof, GrowthProof
from infrastructure.proofs.merkle import Frontier, Span, growth_path, path_of
from services.engine.recovery import Progress, quietly

P = TypeVar("P", EventProof, GrowthProof)
Hashes = Callable[[Log, Sequence[Span]], Awaitable[list[bytes]]]

logger = structlog.get_logger()


class Disagrees(NotProved):
    """The log is not the one that a checkpoint stands for."""

    def __init__(self, checkpoint: Checkpoint, last_seq: int, which: str = "the checkpoint") -> None:
        size = checkpoint.size
        super().__init__(
            f"This log ends at seq {last_seq}, and {which} is at seq {size}. The log has been restored from "
            "an older backup or cut short, or is a replica that lags, or is another log"
            if last_seq < size
            else f"This log's events up to seq {size} are not those of {which}. The log has been restored "
            "from an older backup and has gone another way, or has been rewritten, or is another log"
        )


async def prove_event(log: Log, seq: int, checkpoint: Checkpoint, *, quick_only: bool = False) -> EventProof:
    """With `quick_only`, a missing or faulty tree is a failure. Otherwise the whole log is then read."""
    leaf = Span(seq - 1, seq)

    async def attempt(hashes: Hashes) -> EventProof | None:
        _, *path = await hashes(log, [leaf, *path_of(leaf, checkpoint.size)])
        proof = EventProof(leaf_of(await log.row(seq)), leaf.start, path, checkpoint)
        return proof if proof.holds else None

    return await _prove(log, checkpoint, attempt, quick_only)


async def prove_growth(
    log: Log, old: Checkpoint | int, checkpoint: Checkpoint, *, quick_only: bool = False
) -> GrowthProof:
    """`old` is a checkpoint, or only its size."""
    size = old if isinstance(old, int) else old.size

    async def attempt(hashes: Hashes) -> GrowthProof | None:
        old_root, *path = await hashes(log, [Span(0, size), *growth_path(size, checkpoint.size)])
        proof = GrowthProof(size, path, checkpoint)
        if not proof.holds_from(old_root):
            return None
        if isinstance(old, Checkpoint) and old.root != old_root:
            raise Disagrees(old, checkpoint.size, "the old checkpoint")
        return proof

    return await _prove(log, checkpoint, attempt, quick_only)


class ExtensionCheck:
    """That a log begins with a checkpoint's. It hashes every event, and trusts no stored tree."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint, self._frontier = checkpoint, Frontier()

    def take(self, rows: Sequence[Row]) -> None:
        self._frontier.add(leaf_hashes(rows[: self._checkpoint.size - self._frontier.size]))

    async def read(self, log: Log, progress: Progress = quietly) -> None:
        until = min(self._checkpoint.size, await log.last_seq())
        async for hashes in read_leaves(log, Chain(), until):
            self._frontier.add(hashes)
            progress(self._frontier.size, until)

    def finish(self) -> int:
        """Gives the checkpoint's size."""
        size, origin = self._checkpoint.size, self._checkpoint.origin
        if (reached := self._frontier.size) < size:
            raise Damaged(
                reached + 1,
                f"is missing: {origin} signed a log that reached seq {size}. This one has been restored from "
                "an older backup or cut short, or is another log",
            )
        if self._frontier.root != self._checkpoint.root:
            raise Damaged(
                size,
                f"or an event before it is not what {origin} signed. The log has been rewritten, or restored "
                "from an older backup and has gone another way, or is another log",
            )
        return size


async def _prove(
    log: Log, checkpoint: Checkpoint, attempt: Callable[[Hashes], Awaitable[P | None]], quick_only: bool
) -> P:
    if (last := await log.last_seq()) < checkpoint.size:
        raise Disagrees(checkpoint, last)
    with suppress(Incomplete):
        if proof := await attempt(stored_hashes):
            return proof
    if quick_only:
        raise Unavailable(
            "The log or its tree does not match the checkpoint. `limitup prove` finds out which, and "
            "`limitup index --rebuild` mends the tree"
        )
    if not (proof := await attempt(_hashes_from_events)):
        raise Disagrees(checkpoint, last)
    logger.warning("tree_not_used", cost="the whole log was read", remedy="limitup index --rebuild")
    return proof


async def _hashes_from_events(log: Log, spans: Sequence[Span]) -> list[bytes]:
    """In the log's order, so that the first damage is what is reported."""
    found = {}
    for span in sorted(spans):
        frontier = Frontier()
        async for hashes in read_leaves(log, await chain_at(log, span.start), span.end):
            frontier.add(hashes)
        found[span] = frontier.root
    return [found[span] for span in spans]
