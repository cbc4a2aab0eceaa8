"""The checkpoints that have been signed, for servers to publish and for other signers to extend."""

from datetime import datetime
from typing import NamedTuple

import asyncpg

from infrastructure.postgres.lock import key_for
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import MIGRATIONS
from infrastructure.postgres.tree import may
from infrastructure.proofs.formats import Checkpoint

TABLES = ("limitup_tree", "limitup_checkpoints")


class Stored(NamedTuple):
    size: int
    signer: str
    signed: datetime
    note: str


async def latest_checkpoint(log: Log, *, signer: str | None = None, size: int | None = None) -> Stored | None:
    if not await may(log, "SELECT", "limitup_checkpoints"):
        return None
    query = """
        SELECT size, signer, signed, note FROM limitup_checkpoints
        WHERE size = (
            SELECT size FROM limitup_checkpoints
            WHERE size BETWEEN $2 AND $3 AND signer = coalesce($1, signer) ORDER BY size DESC LIMIT 1
        ) AND signer = coalesce($1, signer) ORDER BY signed DESC LIMIT 1
    """
    record = await log.connection.fetchrow(query, signer, size or 0, size or 2**62)
    return Stored(*record) if record else None


async def prepare_to_store(log: Log, schema: str) -> bool:
    """Creates the tables if they are missing. False on a replica, or for a role that may only read."""
    connection = log.connection
    if await connection.fetchval("SHOW transaction_read_only") == "on":
        return False
    if await connection.fetchval("SELECT to_regclass($1) IS NULL OR to_regclass($2) IS NULL", *TABLES):
        if not await may(log, "INSERT", "limitup_events"):
            return False
        try:
            async with connection.transaction():
                await connection.execute("SELECT pg_advisory_xact_lock($1)", key_for(f"migrate {schema}"))
                await connection.execute((MIGRATIONS / "2-proofs.sql").read_text(encoding="utf-8"))
        except asyncpg.InsufficientPrivilegeError:
            return False
    return all([await may(log, privilege, table) for table in TABLES for privilege in ("INSERT", "UPDATE")])


async def confirm_durable(log: Log, root: bytes) -> None:
    """A commit that returns shows that any synchronous replica has every event that was read before it."""
    connection = log.connection
    if await connection.fetchval("SHOW synchronous_commit") == "off":
        await connection.execute("SET synchronous_commit = on")
    # Postgres waits only if a row was written. No node has this level.
    await connection.execute(
        "INSERT INTO limitup_tree VALUES (-1, 0, $1) ON CONFLICT (level, place) DO UPDATE SET hash = $1", root
    )


async def store_checkpoint(log: Log, signer: str, checkpoint: Checkpoint) -> None:
    query = """
        INSERT INTO limitup_checkpoints AS old (size, signer, note) VALUES ($1, $2, $3)
        ON CONFLICT (size, signer) DO UPDATE SET note = $3 WHERE old.note <> $3
    """
    await log.connection.execute(query, checkpoint.size, signer, checkpoint.note)
