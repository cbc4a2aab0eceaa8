"""A server's snapshots, which neither matching nor commits wait for."""

import structlog

from infrastructure.forking import in_child
from infrastructure.postgres.database import Database
from infrastructure.postgres.journal import snapshot_rows, store_snapshot
from infrastructure.snapshots import states_of
from services.engine.sequencer import Sequencer, dispensable_snapshot

logger = structlog.get_logger()


async def save_snapshot_if_due(sequencer: Sequencer, database: Database) -> None:
    """A child process encodes it, and a connection of its own stores it."""
    schedule = sequencer.schedule
    if sequencer.has_failed or not schedule.poll(is_committing=sequencer.committed < sequencer.submitted):
        return
    seq, head, size = sequencer.chain.seq, sequencer.chain.head, schedule.last.size
    with dispensable_snapshot():
        rows = await in_child(lambda: snapshot_rows(seq, head, states_of(sequencer.market)))
        size = sum(len(state) for _, _, _, state, _ in rows)
        await sequencer.durable()
        async with database.connect() as connection:
            await store_snapshot(connection, seq, head, rows)
        logger.info("snapshot_saved", seq=seq, bytes=size)
    schedule.note(seq, size)  # after a failure too, so that the next try waits
