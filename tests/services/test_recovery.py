import pytest

from domain import exchange
from infrastructure import snapshots
from infrastructure.errors import Damaged
from infrastructure.postgres import journal, log
from infrastructure.postgres.log import read_log
from services.engine import sequencer, snapshot_schedule
from services.engine.recovery import recover
from tests.support.flow import SETUP, flow
from tests.support.stored import (
    edit,
    edited,
    joined,
    last_seq,
    rechain,
    rows,
    seqs_of,
    sql,
    store,
    tamper,
    verified,
)

COMMANDS = flow(300)
FIRST, SECOND = COMMANDS[:150], COMMANDS[150:]


async def recovered(database, until=None):
    async with read_log(database) as reader:
        market, chain = await recover(reader, until)
    return snapshots.states_of(market), chain.seq, chain.head


@pytest.mark.parametrize(
    "between",
    [
        "SELECT 'nothing happens'",
        "DELETE FROM limitup_snapshots",
        "DELETE FROM limitup_snapshots WHERE originator_id = 'book:XXZ07'",
        "DELETE FROM limitup_snapshots WHERE originator_id = 'manifest'",
        f"UPDATE limitup_snapshots SET {edited('state', 'buy', 'sell')}",
        "UPDATE limitup_snapshots SET topic = 'snapshot:0'",
        "UPDATE limitup_snapshots SET originator_version = originator_version - 1",
        "UPDATE limitup_snapshots s SET state = '{}', hash = sha256(e.hash || '{}') "
        "FROM limitup_events e WHERE notification_id = s.originator_version",
    ],
)
async def test_two_halves_give_the_same_bytes_whatever_becomes_of_the_snapshots(new_database, between):
    whole, halves = new_database(), new_database()
    await store(whole, COMMANDS)
    await store(halves, FIRST)
    sql(halves, between)
    await store(halves, SECOND)
    assert rows(halves) == rows(whole)
    assert await verified(halves) == await verified(whole)


async def test_a_start_reads_no_event_that_a_snapshot_covers(database, monkeypatch):
    await store(database, FIRST)
    monkeypatch.setattr("services.engine.recovery.event_of", lambda *_: pytest.fail("an event was read"))
    assert (await recovered(database))[1] == last_seq(database)


async def test_recovery_decides_nothing_again(database, monkeypatch):
    await store(database, COMMANDS)
    expected = await recovered(database)
    sql(database, "DELETE FROM limitup_snapshots")
    monkeypatch.setattr(exchange, "ROUTES", {})
    monkeypatch.setattr(log, "PAGE", 7)
    assert await recovered(database) == expected


async def test_recovery_can_stop_at_a_past_seq(new_database):
    short, long = new_database(), new_database()
    await store(short, FIRST)
    await store(long, COMMANDS)
    assert await recovered(long, last_seq(short)) == await recovered(short)


async def test_short_turns_keep_one_snapshot_for_each_span_of_events(database, monkeypatch):
    monkeypatch.setattr(journal, "SNAPSHOT_SPAN", 100)
    kept = [0]
    for start in range(0, len(COMMANDS), 40):
        await store(database, COMMANDS[start : start + 40])
        if last_seq(database) - kept[-1] >= 100:
            kept.append(last_seq(database))
    stored = sql(database, "SELECT DISTINCT originator_version FROM limitup_snapshots")
    assert {seq for (seq,) in stored} == {*kept[1:], last_seq(database)}
    assert (await verified(database)).snapshots == len(stored) > 2


async def test_a_long_run_takes_snapshots_as_it_goes(database, monkeypatch):
    monkeypatch.setattr(journal, "SNAPSHOT_SPAN", 100)
    monkeypatch.setattr(snapshot_schedule, "SNAPSHOT_SPAN", 100)
    monkeypatch.setattr(snapshot_schedule, "SNAPSHOT_BYTES_PER_EVENT", 10**9)
    async with sequencer.open_sequencer(database) as writer:
        for command in joined(writer, COMMANDS):
            await writer.submit([command])
        assert (await verified(database)).snapshots > 1


async def test_a_writer_does_not_build_on_an_edited_event(database):
    await store(database, FIRST)
    seq = seqs_of(database, "trade")[3]
    edit(database, seq, '"quantity":', '"quantity":1')
    sql(database, "DELETE FROM limitup_snapshots")
    with pytest.raises(Damaged, match=f"seq {seq} has been altered"):
        await store(database, SECOND)


async def test_a_writer_does_not_build_on_a_cut_tail(database):
    await store(database, SETUP)
    seq = last_seq(database)
    tamper(database, "DELETE FROM limitup_events WHERE notification_id = %s", seq)
    with pytest.raises(Damaged, match=f"seq {seq} is missing"):
        await store(database, SECOND)


async def test_an_event_that_fits_no_state_is_named_as_damage(database):
    await store(database, FIRST)
    seq = seqs_of(database, "trade")[3]
    edit(database, seq, '"buy_id":"', '"buy_id":"no')
    rechain(database)
    with pytest.raises(Damaged, match=f"seq {seq} does not fit"):
        await recovered(database)
