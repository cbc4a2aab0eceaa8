import pytest

from infrastructure.errors import Damaged
from tests.support.flow import SETUP, flow, order
from tests.support.stored import edit, edited, last_seq, rechain, rows, seqs_of, sql, store, tamper, verified

COMMANDS = [*flow(60), order("last bid", "buy", 1, "200"), order("last offer", "sell", 500, "1")]


@pytest.fixture
async def log(database):
    await store(database, COMMANDS)
    return database


@pytest.fixture
def trade(log):
    return seqs_of(log, "trade")[2]


async def damage(database, head=None):
    with pytest.raises(Damaged) as raised:
        await verified(database, head)
    return str(raised.value)


async def test_a_sound_log_gives_its_size_and_head(log):
    result = await verified(log)
    assert (result.events, result.snapshots, result.head) == (last_seq(log), 1, rows(log)[-1][-1].hex())
    assert result.commands == sql(log, "SELECT count(command) FROM limitup_events")[0][0] > len(COMMANDS)


async def test_an_edited_event_is_named(log, trade):
    edit(log, trade, '"quantity":', '"quantity":1')
    assert (await damage(log)).startswith(f"seq {trade} has been altered")


async def test_an_edited_command_is_named(log):
    seq = seqs_of(log, "order_accepted")[2]
    edit(log, seq, '"sender":"file"', '"sender":"someone"', "command")
    assert (await damage(log)).startswith(f"seq {seq} has been altered")


async def test_a_deleted_event_is_named(log, trade):
    tamper(log, "DELETE FROM limitup_events WHERE notification_id = %s", trade)
    assert (await damage(log)).startswith(f"seq {trade} is missing")


async def test_an_edit_under_fresh_hashes_is_found_by_deciding_again(log, trade):
    edit(log, trade, '"quantity":', '"quantity":1')
    rechain(log)
    assert (await damage(log)).startswith(f"seq {trade} differs from what its command gives")


@pytest.mark.parametrize(
    ("column", "value"), [("topic", "'clock'"), ("originator_id", "'venue'"), ("originator_version", "0")]
)
async def test_an_edit_outside_the_hash_is_found_by_deciding_again(log, trade, column, value):
    tamper(log, f"UPDATE limitup_events SET {column} = {value} WHERE notification_id = {trade}")
    assert f"seq {trade} differs from what its command gives when decided again, in {column}" in (
        await damage(log)
    )


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ("command = NULL", "was caused by no command"),
        (r"command = '\xff'", "has a command that cannot be read"),
        (edited("command", "2007-06", "2006-06"), "has a command that cannot be decided"),
    ],
)
async def test_a_spoiled_command_under_fresh_hashes_is_named(log, change, problem):
    seq = seqs_of(log, "order_accepted")[2]
    tamper(log, f"UPDATE limitup_events SET {change} WHERE notification_id = {seq}")
    rechain(log)
    assert (await damage(log)).startswith(f"seq {seq} {problem}")


@pytest.mark.parametrize("seq", [0, -5])
async def test_a_row_slipped_in_before_the_first_is_named(log, trade, seq):
    sql(
        log,
        f"INSERT INTO limitup_events SELECT {seq}, 1, originator_id, topic, state, command, hash "
        f"FROM limitup_events WHERE notification_id = {trade}",
    )
    assert (await damage(log)).startswith(f"seq {seq} ")


async def test_a_tail_cut_inside_a_command_is_named(log):
    seq = last_seq(log)
    tamper(log, "DELETE FROM limitup_events WHERE notification_id = %s", seq)
    sql(log, "DELETE FROM limitup_snapshots")
    assert (await damage(log)).startswith(f"seq {seq} is missing: the last command gives more")


async def test_a_tail_cut_between_commands_is_shown_by_a_snapshot_or_a_noted_head(log):
    head, seq = rows(log)[-1][-1], seqs_of(log, "order_accepted")[-1]
    tamper(log, "DELETE FROM limitup_events WHERE notification_id >= %s", seq)
    assert (await damage(log)).startswith(f"seq {seq} is missing: a snapshot shows")
    sql(log, "DELETE FROM limitup_snapshots")
    assert (await verified(log)).events == seq - 1
    assert "cut short or rewritten" in await damage(log, head)


async def test_only_a_noted_head_shows_a_history_that_was_rewritten_whole(new_database):
    true, forged = new_database(), new_database()
    await store(true, [*SETUP, order("b", "buy", 1, "100")])
    await store(forged, [*SETUP, order("b", "buy", 9, "100")])
    assert (await verified(forged)).events == last_seq(true)
    assert "cut short or rewritten" in await damage(forged, rows(true)[-1][-1])


async def test_a_noted_head_still_holds_after_the_log_has_grown(log):
    head = rows(log)[-1][-1]
    await store(log, [order("more", "buy", 1, "0.25")])
    assert (await verified(log, head)).head == rows(log)[-1][-1].hex() != head.hex()


async def test_an_edited_snapshot_is_named(log):
    sql(log, f"UPDATE limitup_snapshots SET {edited('state', 'last offer', 'another')}")
    assert (await damage(log)).startswith(f"seq {last_seq(log)} has a snapshot of")
