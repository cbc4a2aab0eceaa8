import asyncio
from urllib.parse import quote, unquote, urlsplit

import psycopg
import pytest

from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres import lock, schema
from infrastructure.postgres.database import Database
from infrastructure.postgres.gateway_rows import GatewayRows
from infrastructure.postgres.journal import open_journal
from infrastructure.postgres.log import read_log
from services.engine.sequencer import open_sequencer
from tests.support.flow import SETUP, flow, order
from tests.support.stored import joined, last_seq, rows, sql, store


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE limitup_events SET topic = 'trade'",
        "DELETE FROM limitup_events",
        "TRUNCATE limitup_events",
        "DELETE FROM limitup_log",
        "SET session_replication_role = replica; DELETE FROM limitup_events",
        "INSERT INTO limitup_events SELECT * FROM limitup_events "
        "ON CONFLICT (notification_id) DO UPDATE SET topic = 'trade'",
    ],
)
async def test_the_log_is_append_only(database, statement):
    await store(database, SETUP)
    before = rows(database)
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        sql(database, statement)
    assert rows(database) == before


async def test_seqs_have_no_gaps_and_sql_alone_can_check_every_hash(database):
    events = await store(database, flow(50))
    checked = sql(
        database,
        "SELECT notification_id, hash = sha256(lag(hash, 1, decode(repeat('00', 32), 'hex')) "
        "OVER (ORDER BY notification_id) || state || coalesce(command, '')) FROM limitup_events ORDER BY 1",
    )
    assert checked == [(seq, True) for seq in range(1, len(events) + 1)]


async def test_a_refused_command_is_stored_with_its_time_and_author(database):
    await store(database, [*SETUP, order("bad", "buy", 1, "100.1")])
    ((event, command),) = sql(database, "SELECT event, command FROM limitup_log ORDER BY seq DESC LIMIT 1")
    assert event["reason"] == "off_tick"
    assert command == order("bad", "buy", 1, "100.1", at="2007-06-12T15:00:00.000000000Z", sender="file")


async def test_a_second_writer_is_refused_until_the_first_leaves(database, monkeypatch):
    monkeypatch.setattr(lock, "LOCK_WAIT", "50ms")
    async with open_journal(database):
        with pytest.raises(Unavailable, match="Another writer holds this log"):
            await store(database, SETUP)
    assert len(await store(database, SETUP)) == last_seq(database)


async def test_each_schema_has_its_own_writer(database, new_database):
    other = new_database()
    async with open_journal(database):
        assert len(await store(other, SETUP)) == last_seq(other)
    assert rows(database) == []


async def test_a_reader_sees_the_log_as_it_stood_when_it_began(database):
    await store(database, SETUP)
    before = last_seq(database)
    async with read_log(database) as log:
        await store(database, [order("b", "buy", 1, "100")])
        assert await log.last_seq() == before < last_seq(database)


async def test_the_writer_turns_synchronous_commit_on(database):
    sql(database, "CREATE DATABASE hasty")
    sql(database, "ALTER DATABASE hasty SET synchronous_commit = off")
    async with open_journal(Database(database.dsn.replace(":5432/postgres", ":5432/hasty"))) as writer:
        assert await writer.connection.fetchval("SHOW synchronous_commit") == "on"


async def test_a_migration_that_fails_leaves_the_old_format(database, monkeypatch, tmp_path):
    await store(database, SETUP)
    before = schema.FORMAT
    (tmp_path / f"{before + 1}-extra.sql").write_text("CREATE TABLE extra ()")
    (tmp_path / f"{before + 2}-faulty.sql").write_text("SELECT 1 / 0")
    monkeypatch.setattr(schema, "MIGRATIONS", tmp_path)
    monkeypatch.setattr(schema, "FORMAT", before + 2)
    with pytest.raises(Unavailable, match="division by zero"):
        await store(database, SETUP)
    assert sql(database, "SELECT max(version), to_regclass('extra') FROM limitup_format") == [(before, None)]


async def test_a_connection_that_is_reset_makes_the_log_unavailable(database):
    with pytest.raises(Unavailable, match="The database failed"):
        async with database.connect():
            raise ConnectionResetError


async def test_a_cancelled_reader_ends_as_cancelled(database):
    await store(database, SETUP)

    async def read():
        async with read_log(database) as log:
            query = asyncio.ensure_future(log.connection.execute("SELECT pg_sleep(60)"))
            query.add_done_callback(lambda _: query.cancelled() or query.exception())
            await asyncio.sleep(0)
            asyncio.current_task().cancel()
            await asyncio.shield(query)

    with pytest.raises(asyncio.CancelledError):
        await asyncio.create_task(read())


@pytest.mark.parametrize("name", ["", "Upper", "1st", "pg_temp", 'a"b', "a b", "a" * 64])
def test_a_schema_needs_a_plain_name(dsn, name):
    with pytest.raises(BadInput, match="cannot name a schema"):
        Database(dsn, name)


@pytest.mark.parametrize("gateway_rows", [None, GatewayRows("nothing AS (SELECT)", ())])
async def test_a_commit_gives_up_when_the_network_silently_drops(
    database, monkeypatch, tmp_path_factory, gateway_rows
):
    address, folder = urlsplit(database.dsn), tmp_path_factory.mktemp("relay")
    host, socket = address.netloc.partition("@")[2].rpartition(":")[0], f".s.PGSQL.{address.port}"
    is_up, ends = True, []

    async def carry(reader, writer):
        ends.append(writer)
        while (data := await reader.read(1 << 16)) and is_up:
            writer.write(data)

    async def relay(reader, writer):
        answers, requests = await asyncio.open_unix_connection(f"{unquote(host)}/{socket}")
        await asyncio.gather(carry(reader, requests), carry(answers, writer))

    await store(database, SETUP)
    monkeypatch.setattr("infrastructure.postgres.journal.PATIENCE", 1)
    relayed = Database(database.dsn.replace(host, quote(str(folder), safe="")), database.schema)
    async with await asyncio.start_unix_server(relay, folder / socket), asyncio.timeout(30):
        async with open_sequencer(relayed) as sequencer:
            sequencer.commit_hook = lambda append: append(gateway_rows)
            is_up = False
            with pytest.raises(Unavailable, match="during a commit: no answer in time"):
                await sequencer.submit(joined(sequencer, [order("lost", "buy", 1, "100")]))
        for end in ends:
            end.close()


async def test_nobody_becomes_the_writer_on_a_read_only_server(database):
    async with database.connect() as connection:
        await connection.execute("SET default_transaction_read_only = on")
        assert not await lock.try_lock(connection, database.schema)
        with pytest.raises(Unavailable, match="read-only, as a replica is"):
            await lock.lock(connection, database.schema)
        await connection.execute("SET default_transaction_read_only = off")
        assert await lock.try_lock(connection, database.schema)
