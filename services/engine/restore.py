"""Loads an archive into a new log."""

from domain.market import Market
from infrastructure.archive import Archive
from infrastructure.errors import BadInput, misfit
from infrastructure.mapper import event_of
from infrastructure.postgres.journal import Journal
from infrastructure.snapshots import states_of
from services.engine.recovery import Progress


async def restore(journal: Journal, archive: Archive, progress: Progress) -> None:
    """All of it, or nothing.

    The events are applied on the way, which shows that a writer can start from them. They are not decided
    again, so that a version that decides differently can still restore.
    """
    if last := await journal.last_seq():
        raise BadInput(f"This log already reaches seq {last}; restore to a new --data or --schema")
    market = Market()
    async with journal.connection.transaction():
        for page in archive.pages():
            for seq, _, _, _, state, _, _ in page:
                event = event_of(seq, state)
                try:
                    market.replay(event)
                except Exception as error:
                    raise misfit(seq, error) from error
            await journal.append(page)
            progress(market.seq, archive.heading.events)
        await journal.save_snapshot(market.seq, bytes.fromhex(archive.heading.head), states_of(market))
