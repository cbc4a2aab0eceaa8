"""Loads an archive into a new log."""

from domain.market import Market
from infrastructure.archive import Archive
from infrastructure.chain import Chain
from infrastructure.errors import BadInput
from infrastructure.postgres.journal import Journal, SnapshotSize
from services.engine.recovery import Progress
from services.engine.snapshot_rebuild import snapshots_along
from services.engine.snapshot_schedule import SnapshotSchedule


async def restore(journal: Journal, archive: Archive, progress: Progress) -> None:
    """All of it, or nothing.

    The events are applied on the way, which shows that a writer can start from them. They are not decided
    again, so that a version that decides differently can still restore.
    """
    if last := await journal.last_seq():
        raise BadInput(f"This log already reaches seq {last}; restore to a new --data or --schema")
    chain, schedule = Chain(), SnapshotSchedule(Market(), SnapshotSize(0, 0))
    async with journal.connection.transaction():
        for page in archive.pages():
            snapshots = snapshots_along(page, schedule, chain)
            await journal.append(page)
            for snapshot in snapshots:
                await journal.save_snapshot(*snapshot)
            progress(chain.seq, archive.heading.events)
        await journal.save_snapshot(*schedule.take(chain.head))
