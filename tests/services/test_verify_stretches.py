"""Verifying from a date, and with several processes."""

import asyncio
import os
import signal
from datetime import date

import pytest
from structlog.testing import capture_logs

from infrastructure.errors import BadInput, Damaged, Unavailable
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import read_log
from services.engine.sequencer import open_sequencer
from services.queries.history.stretches import Stretch, Stretches
from services.queries.history.verify import Trusted, verify
from tests.support.days import DATES, allow_gaps_of, before_each_date, snapshot_seqs, trading
from tests.support.flow import order
from tests.support.stored import edit, edited, joined, last_seq, rows, seqs_of, sql, store, tamper, verified

WEEK = trading(20, 20, 20, 20, 20)


@pytest.fixture
async def week(database, monkeypatch):
    allow_gaps_of(monkeypatch, 50)
    await store(database, WEEK)
    return database


@pytest.fixture
def started(monkeypatch):
    """The ids of the processes that were started. Even a small log gets them."""
    processes, fork = [], os.fork

    def noting():
        processes.append(fork())
        return processes[-1]

    monkeypatch.setattr(os, "fork", noting)
    monkeypatch.setattr("services.queries.history.verify.EVENTS_FOR_A_PROCESS", 10)
    yield processes
    assert not any(map(exists, processes))


def exists(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def as_reader(database, connections):
    role = database.schema
    sql(database, f"CREATE ROLE {role} LOGIN CONNECTION LIMIT {connections} IN ROLE pg_read_all_data")
    return Database(database.dsn.replace("//limitup@", f"//{role}@"), database.schema)


def hash_at(database, seq):
    return rows(database)[seq - 1][-1]


async def damage(database, *arguments, **options):
    with pytest.raises(Damaged) as raised:
        await verified(database, *arguments, **options)
    return str(raised.value)


def forge_snapshot(database, seq):
    """With a hash to match, so that only the events can show it."""
    sql(
        database,
        f"UPDATE limitup_snapshots SET {edited('state', 'gtc', 'day')} WHERE originator_version = {seq}",
    )
    sql(
        database,
        "UPDATE limitup_snapshots s SET hash = sha256(e.hash || s.state) "
        "FROM limitup_events e WHERE notification_id = s.originator_version",
    )


async def test_several_processes_give_what_one_gives(week, started):
    head = hash_at(week, 300)
    alone = await verified(week, head, processes=1)
    assert not started
    assert await verified(week, head, processes=3) == alone
    assert (len(started), alone.snapshots, alone.events) == (3, 5, last_seq(week))


async def test_a_small_log_starts_no_process(week, monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert (await verified(week, processes=8)).events == last_seq(week)


async def test_the_first_damage_is_named_though_a_later_one_is_met_sooner(week, started):
    first, second, *_ = snapshot_seqs(week)
    for seq in (first - 1, first + 1, second + 1):
        edit(week, seq, '"at":"2007', '"at":"2006')
    assert (await damage(week, processes=3)).startswith(f"seq {first - 1} has been altered")


async def test_a_forged_snapshot_is_named_by_the_stretch_before_it(week, started):
    forge_snapshot(week, seq := snapshot_seqs(week)[2])
    assert (await damage(week, processes=2)).startswith(f"seq {seq} has a snapshot of 'book:XXZ07'")
    assert started


@pytest.mark.parametrize("offset", [0, 1, 2])
async def test_a_row_that_is_missing_beside_a_snapshot_is_named(week, started, offset):
    seq = snapshot_seqs(week)[1] + offset
    tamper(week, "DELETE FROM limitup_events WHERE notification_id = %s", seq)
    assert (await damage(week, processes=2)).startswith(f"seq {seq} is missing")


async def test_a_stretch_starts_neither_inside_a_list_nor_from_part_of_a_snapshot(database, monkeypatch):
    allow_gaps_of(monkeypatch, 50)
    async with open_sequencer(database) as sequencer:
        commands = joined(sequencer, WEEK)
        next(each for each in commands if each.at.startswith(str(DATES[2]))).continues_list = True
        await sequencer.submit(commands)
    first, in_list, partial, fourth, last = snapshot_seqs(database)
    sql(
        database,
        f"DELETE FROM limitup_snapshots WHERE (originator_version, originator_id) = ({partial}, 'pit')",
    )
    async with read_log(database) as log:
        assert await Stretches(log, Stretch(0, last), None).cut(100) == [
            (0, first),
            (first, fourth),
            (fourth, last),
        ]
    assert (await verified(database, since=DATES[3])).trusted.seq == first < in_list


async def test_all_processes_see_the_log_as_it_was_when_verify_began(week, started):
    before = await verified(week, processes=1)
    async with read_log(week) as log:
        await store(week, [order("later", "buy", 1, "1")])
        assert await verify(log, processes=2) == before


async def test_a_process_sees_a_snapshot_that_was_deleted_since_verify_began(week, started):
    before = await verified(week, processes=1)
    async with read_log(week) as log:
        sql(week, "DELETE FROM limitup_snapshots")
        assert await verify(log, processes=2) == before
    assert len(started) == 2


async def test_with_no_connection_for_its_processes_it_checks_everything_itself(week, started):
    before = await verified(week, processes=1)
    with capture_logs() as said:
        assert await verified(as_reader(week, connections=1), processes=2) == before
    assert ["too many connections" in each["cause"] for each in said] == [True, True]


async def test_a_process_that_loses_its_connection_is_an_error(week, started):
    def hang_up(*_):
        others = "pid <> %s AND pid <> pg_backend_pid() AND backend_xmin IS NOT NULL AND usename = %s"
        sql(week, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {others}", own, week.schema)

    async with read_log(as_reader(week, connections=3)) as log:
        own = log.connection.get_server_pid()
        with pytest.raises(Unavailable, match="The database failed"):
            await verify(log, progress=hang_up, processes=2)


async def test_an_interruption_leaves_no_process(week, started):
    async with read_log(week) as log:
        work = asyncio.create_task(verify(log, progress=lambda *_: work.cancel(), processes=2))
        await asyncio.wait([work])
    assert work.cancelled()
    assert list(map(exists, started)) == [False, False]


async def test_a_process_that_dies_is_an_error_and_neither_a_pass_nor_damage(week, started):
    def kill(*_):
        for pid in started:
            os.kill(pid, signal.SIGKILL)

    with pytest.raises(Unavailable, match="died"):
        async with read_log(week) as log:
            await verify(log, progress=kill, processes=2)


async def test_from_a_date_it_checks_that_date_and_says_what_it_trusted(week):
    start = before_each_date(week)[2]
    edit(week, start - 1, '"at":"2007-07-11T15:00:00.0', '"at":"2007-07-11T15:00:00.1')
    result = await verified(week, since=DATES[3])
    assert result.trusted == Trusted(start, hash_at(week, start).hex())
    assert (result.events, result.snapshots) == (last_seq(week) - start, 2)
    assert (await damage(week, since=DATES[2])).startswith(f"seq {start - 1} has been altered")
    edit(week, trade := seqs_of(week, "trade")[-1], '"quantity":', '"quantity":1')
    assert (await damage(week, since=DATES[3])).startswith(f"seq {trade} has been altered")


async def test_with_no_snapshot_before_the_date_nothing_is_trusted(week):
    whole = await verified(week)
    assert await verified(week, since=DATES[0]) == await verified(week, since=date.min) == whole
    sql(week, "DELETE FROM limitup_snapshots")
    assert (await verified(week, since=DATES[3])).trusted is None


async def test_a_head_counts_from_the_trusted_event_on(week):
    start = before_each_date(week)[2]
    for seq in (start, start + 5):
        assert (await verified(week, hash_at(week, seq), since=DATES[3])).trusted.seq == start
    with pytest.raises(BadInput, match=f"hash of seq {start - 1}, .* an earlier date"):
        await verified(week, hash_at(week, start - 1), since=DATES[3])
    assert "cut short or rewritten" in await damage(week, bytes(32), since=DATES[3])


async def test_a_date_that_the_log_has_not_reached_is_refused(week):
    with pytest.raises(BadInput, match=f"only reached the trade date {DATES[4]}"):
        await verified(week, since=DATES[5])
