"""Snapshots are where a question about one date needs them, whoever stored the log."""

import asyncio
from unittest.mock import patch

import pytest

from infrastructure.postgres.log import Log, read_log
from services.engine import snapshot_rebuild
from services.engine.sequencer import Undecidable, open_sequencer
from services.engine.snapshot_rebuild import rebuild_snapshots
from services.engine.snapshot_saver import save_snapshot_if_due
from services.queries.history.span import span_of
from tests.support.days import DATES, allow_gaps_of, before_each_date, snapshot_seqs, trading
from tests.support.flow import order
from tests.support.stored import edited, joined, last_seq, sql, store, verified

WEEK = trading(20, 20, 20, 20, 20)
ALL = "SELECT * FROM limitup_snapshots ORDER BY 1, 2"


@pytest.fixture
def week(database, monkeypatch):
    allow_gaps_of(monkeypatch, 50)
    asyncio.run(store(database, WEEK))
    return database


async def rebuilt(database):
    async with database.connect() as connection:
        return await rebuild_snapshots(Log(connection))


async def test_one_file_gets_a_snapshot_before_the_end_of_each_date(week):
    assert snapshot_seqs(week) == [*before_each_date(week), last_seq(week)]
    assert (await verified(week)).snapshots == 5


def test_the_index_command_takes_those_that_were_deleted(cli, week):
    sql(week, "DELETE FROM limitup_snapshots")
    assert "Stored 5 snapshots" in cli("index", week).err
    assert snapshot_seqs(week) == [*before_each_date(week), last_seq(week)]


async def test_tiny_dates_share_a_snapshot(database):
    await store(database, trading(*[40] * 30))
    *kept, _ = snapshot_seqs(database)
    assert set(kept) < set(before_each_date(database))
    assert 1 <= len(kept) <= last_seq(database) // 1000


async def test_a_busy_date_does_not_put_off_the_snapshots_of_quiet_ones(database):
    async with open_sequencer(database) as sequencer:
        await sequencer.submit(joined(sequencer, trading(1500, 700, 5)))
        await sequencer.close(with_snapshot=False)
        assert snapshot_seqs(database) == before_each_date(database)


async def test_a_list_that_fails_leaves_no_snapshot_of_what_was_not_stored(database, monkeypatch):
    allow_gaps_of(monkeypatch, 50)
    async with open_sequencer(database) as sequencer:
        first, *rest = joined(sequencer, WEEK)
        await sequencer.submit([first])
        with pytest.raises(Undecidable):
            sequencer.submit([*rest, first])
    assert snapshot_seqs(database) == []


async def test_a_server_takes_one_in_a_lull_or_else_once_the_date_has_ended(database, monkeypatch):
    allow_gaps_of(monkeypatch, 50)
    async with open_sequencer(database) as sequencer:
        sequencer.takes_snapshots = False

        async def after(commands):
            if commands:
                await sequencer.submit(joined(sequencer, commands))
            await save_snapshot_if_due(sequencer, database)
            return snapshot_seqs(database)

        assert await after(trading(20)) == []
        assert await after([]) == [lull := last_seq(database)]
        assert await after([order(f"more{n}", "buy", 1, "1") for n in range(60)]) == [lull]
        tomorrow = {"type": "clock", "at": f"{DATES[1]}T10:00:00-05:00"}
        assert await after([tomorrow]) == [lull, last_seq(database)]


def test_a_restored_log_has_the_same_snapshots(week, cli, new_database, tmp_path):
    copy, archive = new_database(), tmp_path / "log.gz"
    assert cli("export", archive, week).code == cli("restore", archive, copy).code == 0
    assert sql(copy, ALL) == sql(week, ALL)


@pytest.mark.parametrize(
    "loss",
    [
        "DELETE FROM limitup_snapshots",
        "DELETE FROM limitup_snapshots WHERE originator_version BETWEEN 200 AND 400",
        "DELETE FROM limitup_snapshots WHERE originator_id = 'venue'",
        "UPDATE limitup_snapshots SET topic = 'snapshot:0', originator_version = originator_version - 1",
        f"UPDATE limitup_snapshots SET {edited('state', 'gtc', 'day')}",
    ],
)
async def test_lost_snapshots_are_rebuilt_as_they_were(week, loss):
    before = sql(week, ALL)
    sql(week, loss)
    assert await rebuilt(week) > 0
    assert sql(week, ALL) == before
    assert await rebuilt(week) == 0


async def test_an_interrupted_rebuild_goes_on_where_it_stopped_beside_a_writer(week):
    before, store_one = sql(week, ALL), snapshot_rebuild.store_snapshot
    sql(week, "DELETE FROM limitup_snapshots")

    async def store_two(*arguments):
        if len(snapshot_seqs(week)) == 2:
            raise InterruptedError
        await store_one(*arguments)

    async with open_sequencer(week):
        with patch.object(snapshot_rebuild, "store_snapshot", store_two), pytest.raises(InterruptedError):
            await rebuilt(week)
        assert await rebuilt(week) == 3
    assert sql(week, ALL) == before


async def test_finding_a_date_reads_only_the_last_snapshot(database, monkeypatch):
    allow_gaps_of(monkeypatch, 5)
    await store(database, trading(*[1] * 40))
    sql(database, "ANALYZE limitup_snapshots, limitup_events")
    read = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relid = $1"
    async with read_log(database) as log:
        assert (await span_of(log, DATES[38], DATES[38], last_seq(database))).first == DATES[38]
        table = await log.connection.fetchval("SELECT 'limitup_snapshots'::regclass::oid")
        assert await log.connection.fetchval(read, table) < 10 < len(snapshot_seqs(database))
