"""Checks a whole log: its hash chain, every decision, and its snapshots."""

from msgspec import Struct

from infrastructure.archive import Archive
from infrastructure.errors import Damaged
from infrastructure.postgres.log import Log
from infrastructure.snapshots import states_of
from services.engine.recovery import Progress, quietly
from services.queries.history.replay import Replay


class Verified(Struct, tag_field="type", tag="verified"):
    events: int
    commands: int
    snapshots: int
    head: str


async def verify(log: Log, head: bytes | None = None, progress: Progress = quietly) -> Verified:
    """Raises Damaged at the first difference. `head` is a hash that the log must still contain."""
    await log.check_start()
    replay = Replay()
    last_seq = await log.last_seq()
    snapshot_seqs = set(await log.snapshot_seqs())
    snapshots = 0
    async for page in log.pages():
        for row in page:
            replay.take(row)
            if replay.chain.head == head:
                head = None
            if replay.chain.seq in snapshot_seqs:
                snapshots += await _check_snapshot(log, replay)
        progress(replay.chain.seq, last_seq)
    replay.finish()
    await log.check_tail()
    return _verdict(replay, head, snapshots)


def verify_archive(archive: Archive, head: bytes | None = None, progress: Progress = quietly) -> Verified:
    replay = Replay()
    for page in archive.pages():
        for row in page:
            replay.take(row)
            if replay.chain.head == head:
                head = None
        progress(replay.chain.seq, archive.heading.events)
    replay.finish()
    return _verdict(replay, head, snapshots=0)


def _verdict(replay: Replay, head: bytes | None, snapshots: int) -> Verified:
    """`head` is one that was asked for and never came."""
    last_seq = replay.chain.seq
    if head is not None:
        raise Damaged(
            last_seq,
            f"ends the log, and no event up to it has the hash {head.hex()}: the log has been cut short or "
            "rewritten, or the hash is another log's",
        )
    return Verified(last_seq, replay.commands, snapshots, replay.chain.head.hex())


async def _check_snapshot(log: Log, replay: Replay) -> bool:
    """Whether there was one of today's format to check. A missing part is no fault: it is then not used."""
    stored = await log.snapshot(replay.chain.seq, sound_only=False)
    rebuilt = states_of(replay.exchange.market)
    for name, state in stored.items():
        if state != rebuilt.get(name):
            raise Damaged(
                replay.chain.seq,
                f"has a snapshot of {name!r} that differs from the events; deleting snapshots loses nothing",
            )
    return bool(stored)
