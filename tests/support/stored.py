"""Filling a log, looking into it, and damaging it as its owner could."""

from hashlib import sha256

import psycopg

from infrastructure.postgres.log import read_log
from services.engine.feeding import feed, opening
from services.engine.sequencer import open_sequencer
from services.queries.history.verify import verify
from tests.support.flow import parsed


def sql(database, query, *arguments):
    options = f"-c search_path={database.schema}"
    with psycopg.connect(database.dsn, options=options, autocommit=True) as connection:
        cursor = connection.execute(query, arguments or None)
        return cursor.fetchall() if cursor.description else None


def rows(database):
    return sql(database, "SELECT * FROM limitup_events ORDER BY notification_id")


def last_seq(database):
    return sql(database, "SELECT coalesce(max(notification_id), 0) FROM limitup_events")[0][0]


def seqs_of(database, topic):
    query = "SELECT notification_id FROM limitup_events WHERE topic = %s ORDER BY 1"
    return [seq for (seq,) in sql(database, query, topic)]


def joined(sequencer, commands):
    """The commands as the sequencer takes them, after whatever a new log begins with."""
    commands = parsed(commands, sequencer.market.now)
    return opening(sequencer, None, commands[0].at) + commands


async def store(database, commands):
    async with open_sequencer(database) as sequencer:
        return [event async for _, events in feed(sequencer, joined(sequencer, commands)) for event in events]


async def verified(database, head=None, **options):
    async with read_log(database) as log:
        return await verify(log, head, **options)


def tamper(database, query, *arguments):
    sql(database, "ALTER TABLE limitup_events DISABLE TRIGGER append_only")
    sql(database, query, *arguments)


def edited(column, old, new):
    return f"{column} = convert_to(replace(convert_from({column}, 'UTF8'), '{old}', '{new}'), 'UTF8')"


def edit(database, seq, old, new, column="state"):
    tamper(database, f"UPDATE limitup_events SET {edited(column, old, new)} WHERE notification_id = {seq}")


def rechain(database):
    """Gives every row the hash that its content now calls for, and drops the snapshots."""
    seqs, hashes = [], [bytes(32)]
    for seq, _, _, _, state, command, _ in rows(database):
        seqs.append(seq)
        hashes.append(sha256(hashes[-1] + state + (command or b"")).digest())
    tamper(
        database,
        "UPDATE limitup_events SET hash = fresh FROM unnest(%s::bigint[], %s::bytea[]) AS t (seq, fresh) "
        "WHERE notification_id = seq",
        seqs,
        hashes[1:],
    )
    sql(database, "DELETE FROM limitup_snapshots")


def disconnect_writer(database):
    """Ends the session that holds this log's lock, as a failover would."""
    key = int.from_bytes(sha256(f"limitup:{database.schema}".encode()).digest()[:8], signed=True)
    query = (
        "SELECT pg_terminate_backend(pid, 10000) FROM pg_locks "
        "WHERE locktype = 'advisory' AND (classid::bigint << 32 | objid::bigint) = %s"
    )
    assert sql(database, query, key) == [(True,)]
