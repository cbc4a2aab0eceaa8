"""Gives stored events the snapshots that a writer would have taken."""

from collections.abc import Callable, Iterable

import msgspec

from domain.market import Market
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.chain import Chain, Row
from infrastructure.postgres.journal import (
    SnapshotSize,
    delete_outdated_snapshots,
    gap_for,
    snapshot_rows,
    store_snapshot,
)
from infrastructure.postgres.log import Log
from infrastructure.snapshots import UNREADABLE, market_of, size_of
from services.engine.recovery import Progress, apply, quietly
from services.engine.snapshot_schedule import SnapshotSchedule, Taken


class _AnyCommand(msgspec.Struct):
    at: Timestamp


_commands = msgspec.json.Decoder(_AnyCommand)


async def rebuild_snapshots(log: Log, progress: Progress = quietly) -> int:
    """Fills the gaps between the usable ones, and says how many it stored.

    Each is a commit of its own, so a writer may be at work, and an interrupted rebuild loses nothing.
    """
    await log.edition()
    await log.check_tail()
    last_seq, stored = await log.last_seq(), 0
    chain, schedule = Chain(), SnapshotSchedule(Market(), SnapshotSize(0, 0))
    for seq in sorted(seq for seq in await log.snapshot_seqs() if seq <= last_seq):
        if market := market_of(states := await log.snapshot(seq)):
            if await _lacks_some(log, schedule, market):
                stored += await _fill(log, schedule, chain, seq, lambda done: progress(done, last_seq))
            *_, head = await log.row(seq)
            chain, schedule = Chain(seq, head), SnapshotSchedule(market, SnapshotSize(seq, size_of(states)))
    if chain.seq < last_seq:
        stored += await _fill(log, schedule, chain, last_seq, lambda done: progress(done, last_seq)) + 1
        await _store(log, schedule.take(chain.head))
    await delete_outdated_snapshots(log.connection, last_seq)
    return stored


def snapshots_along(rows: Iterable[Row], schedule: SnapshotSchedule, chain: Chain) -> list[Taken]:
    """Applies the rows to the schedule's market, and takes the snapshots that fall due between commands."""
    snapshots = []
    for row in rows:
        _, _, _, _, _, command, _ = row
        if command:
            at = _time_of(command)
            ends_day = at >= schedule.day_ends and schedule.has_day_ended_by(at)
            if schedule.is_due or (ends_day and schedule.is_worthwhile):
                snapshots.append(schedule.take(chain.head))
            if ends_day:
                schedule.end_day()
        apply(row, schedule.market, chain)
    return snapshots


async def _lacks_some(log: Log, schedule: SnapshotSchedule, following: Market) -> bool:
    """Whether the way from the last snapshot to the following one has room for another."""
    last, venue = schedule.last, following.venue
    date_began = await log.seq_at(venue.calendar.start_of(venue.trade_date))
    return date_began - last.seq >= gap_for(last.size) or following.seq - last.seq >= 2 * schedule.span


async def _fill(
    log: Log, schedule: SnapshotSchedule, chain: Chain, until: int, reached: Callable[[int], None]
) -> int:
    stored = 0
    async for page in log.pages(chain.seq):
        for snapshot in snapshots_along(page[: until - chain.seq], schedule, chain):
            await _store(log, snapshot)
            stored += 1
        reached(chain.seq)
        if chain.seq == until:
            break
    return stored


async def _store(log: Log, snapshot: Taken) -> None:
    seq, head, states = snapshot
    await store_snapshot(log.connection, seq, head, snapshot_rows(seq, head, states))


def _time_of(command: bytes) -> Timestamp:
    """Applying events needs no command, so one that cannot be read is left for `verify` to find."""
    try:
        return _commands.decode(command).at
    except UNREADABLE:
        return BEFORE_ALL
