"""Adds to the index, a stretch of the log at a time. Postgres does the work, and no commit waits for it."""

from infrastructure.postgres.database import Connection
from infrastructure.postgres.index_entries import (
    NEW_HASHES,
    OLD_HASHES,
    PROGRESS,
    STRETCH,
    hash_of,
    with_entries,
)
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import MIGRATIONS

# The lock waits for another builder's stretch, whose rows would be left behind. It holds up no reader.
_START = """
    LOCK limitup_index IN EXCLUSIVE MODE;
    DELETE FROM limitup_index;
    INSERT INTO limitup_index VALUES ('progress', '', 0)
"""
_ID_COLUMNS = "array_agg(seq), array_agg(id), array_agg(member), NULL::bigint"

# One statement, so a stretch is indexed whole or not at all. If another builder has been quicker, or the
# index has been emptied meanwhile, no progress is claimed and nothing is added.
_ADD = f"""
    {with_entries()}, claimed AS (
        UPDATE limitup_index SET last_seq = $2 WHERE kind = 'progress' AND key = '' AND last_seq = $1
        RETURNING 1
    )
    INSERT INTO limitup_index SELECT * FROM (
        SELECT 'new_ids', {hash_of("id", NEW_HASHES)}::text, $2, {_ID_COLUMNS}
        FROM entries WHERE id <> '' GROUP BY {hash_of("id", NEW_HASHES)}
        UNION ALL
        SELECT kind, member, $2, array_agg(seq), NULL, NULL, NULL
        FROM entries WHERE kind <> '' GROUP BY kind, member
        UNION ALL (
            SELECT 'trade_ids', '', $2, NULL, NULL, NULL, substring(json FROM '"trade_id":([0-9]+)')::bigint
            FROM (SELECT json FROM events WHERE topic = 'trade' ORDER BY seq DESC LIMIT 1) AS last
        )
    ) AS added WHERE EXISTS (SELECT FROM claimed)
"""
_REGROUP = f"""
    WITH moved AS (
        DELETE FROM limitup_index WHERE kind = 'new_ids' AND key = $1 AND last_seq <= $2 RETURNING *
    )
    INSERT INTO limitup_index
    SELECT 'old_ids', {hash_of("id", OLD_HASHES)}::text, $2, {_ID_COLUMNS}
    FROM moved, unnest(seqs, ids, members) AS entry (seq, id, member) GROUP BY {hash_of("id", OLD_HASHES)}
"""
REGROUP_FROM = NEW_HASHES  # stretches; after each one from then on, the next hash has its turn


class IndexBuilder:
    """It needs a connection of its own, and not the writer's lock."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.reached = 0

    async def begin(self, *, afresh: bool = False) -> None:
        connection = self._connection
        # A crash can lose the last stretches, but never the events without them: those were stored first.
        await connection.execute("SET synchronous_commit = off; SET jit = off; SET work_mem = '32MB'")
        if await connection.fetchval("SELECT to_regclass('limitup_index')") is None:
            await connection.execute((MIGRATIONS / "2-index.sql").read_text(encoding="utf-8"))
        if afresh:
            await connection.execute(_START)

    async def add_stretch(self) -> bool:
        """False if less than a whole stretch is left."""
        connection = self._connection
        self.reached = after = await connection.fetchval(PROGRESS)
        until = after + STRETCH
        if until > await Log(connection).last_seq():
            return False
        if not after:
            await connection.execute(_START)
        await connection.execute(_ADD, after, until)
        if (number := until // STRETCH) >= REGROUP_FROM:
            await connection.execute(_REGROUP, str(number % NEW_HASHES), until)
        self.reached = until
        return True
