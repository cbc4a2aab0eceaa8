"""What grows with the day stays small, and long work is done in slices."""

import asyncio
from contextlib import asynccontextmanager
from datetime import date
from random import Random

from msgspec import msgpack

from infrastructure.fix import packed, store
from infrastructure.postgres.journal import open_journal
from services.fix import projection
from services.fix.blotter import Blotter
from services.fix.ticket import Ticket
from tests.fix.peer import order
from tests.support import flow


def test_a_packed_map_agrees_with_a_dict_even_when_digests_collide(monkeypatch):
    monkeypatch.setattr(packed, "VALUES_PER_BLOCK", 7)
    monkeypatch.setattr(packed, "MOST_UNPACKED", 3)
    monkeypatch.setattr(
        packed.PackedMap, "_place_of", lambda self, key: (self._buckets[0], (int(key) % 5).to_bytes(5))
    )
    random, plain, stored = Random(1), {}, []
    ours = packed.PackedMap(msgpack.decode)
    for value in range(600):
        key, other = str(random.randrange(200)), str(random.randrange(250))
        ours.put(key, value)
        plain[key] = value
        assert ours.get(other) == plain.get(other)
        assert ours.unpacked <= 3
        if ours.unpacked and random.random() < 0.05:
            ours.pack_block()
        if value % 100 == 99:
            stored.append(ours.next_part())
    restored = packed.PackedMap(msgpack.decode, ours.salt)
    for part in stored:
        restored.add_part(part)
    assert {key: restored.get(key) for key in plain} == plain


def test_finished_orders_are_small_and_each_is_stored_once():
    blotter, orders = Blotter(), 5000
    blotter.begin_day(date(2007, 6, 12))
    for number in range(orders):
        terms = {"instrument": "XXZ07", "side": "buy", "quantity": 1, "leaves": 0, "account": "A"}
        blotter.add(ticket := Ticket(order_id=str(number), member="A", id=f"order-{number}", **terms))
        blotter.finish(ticket)
    first, second = blotter.checkpoint(), blotter.checkpoint()
    assert len(first.image) < 100
    assert len(first.new_part) < 60 * orders
    assert (second.parts, second.new_part) == (1, None)
    assert blotter.find("A", "order-17").tickets[0].order_id == "17"


async def until_stored(venue, peer, query, expected):
    for _ in range(50):
        if (found := await venue.sql(query)) == expected:
            break
        await peer.everything()  # a commit
    assert found == expected


async def test_a_long_reset_lets_commits_through_and_loses_nothing(venue, monkeypatch):
    for name, value in {"RENUMBERED_AT_ONCE": 5, "SWEPT_AT_ONCE": 20, "SWEEP_PAUSE": 0}.items():
        monkeypatch.setattr(store, name, value)
    await (await venue.log_on("A")).log_out()
    await venue.operate(*(flow.order(f"a{number}", "buy", 1, "99") for number in range(100)))
    logon, count, meanwhile = asyncio.create_task(venue.log_on("A", reset=True)), 100, set()
    while not logon.done():
        await venue.operate(flow.order(f"a{count}", "buy", 1, "99"))
        count += 1
        meanwhile.update(await venue.sql("SELECT count(*) FROM limitup_fix_messages WHERE numbering = 1"))
    assert any(0 < copied < 100 for (copied,) in meanwhile)
    a = await logon
    reports = [(int(message[34]), message[11]) for message in await a.everything()]
    assert reports == [(number + 2, f"a{number}") for number in range(count)]
    await until_stored(venue, a, "SELECT count(*) FROM limitup_fix_messages", [(count,)])


async def test_any_range_of_a_run_can_be_resent(venue):
    await (await venue.log_on("A")).log_out()
    ids = [f"é\\{number}" for number in range(70)]  # Postgres escapes both to part a run
    await venue.operate(*(flow.order(each, "buy", 1, "99") for each in ids))
    assert await venue.sql("SELECT seq, messages FROM limitup_fix_runs") == [(34, 32), (66, 32), (72, 6)]
    a = await venue.log_on("A", seq=3)
    for first, last in ((3, 3), (4, 33), (34, 35), (20, 72)):
        a.send(f"35=2|7={first}|16={last}")
        again = [(int(message[34]), message[11]) for message in await a.everything()]
        assert again == list(enumerate(ids, 3))[first - 3 : last - 2]


async def test_what_an_interrupted_reset_copied_is_never_sent(venue):
    await (await venue.log_on("A")).log_out()
    await venue.operate(flow.order("a1", "buy", 1, "99"))
    copy = "SELECT session, 2, type, 'stale', sent_at, is_fill, is_repeat, 1 FROM limitup_fix_messages"
    await venue.sql(f"INSERT INTO limitup_fix_runs {copy}")
    (report,) = await (await venue.log_on("A", reset=True)).everything()
    report.has("34=2|11=a1")


async def test_an_earlier_trade_dates_parts_are_deleted(venue, monkeypatch):
    monkeypatch.setattr(store, "SWEEP_PAUSE", 0)
    monkeypatch.setattr(projection, "EVENTS_BETWEEN_BLOTTERS", 1)
    await venue.restart()
    a, parts = await venue.log_on("A"), "SELECT count(*) FROM limitup_fix_parts"
    await a.ask(order("x", "buy", 1, 99, "59=3"), "150=0")
    await until_stored(venue, a, parts, [(1,)])
    await venue.move_clock(24 * 60)
    await until_stored(venue, a, parts, [(0,)])


async def test_the_image_is_not_stored_just_after_a_large_submission(venue, monkeypatch):
    for name, value in {
        "EVENTS_BETWEEN_BLOTTERS": 1,
        "LARGE_SUBMISSION": 10,
        "SECONDS_AFTER_LARGE": 600,
    }.items():
        monkeypatch.setattr(projection, name, value)
    await venue.restart()
    taken, checkpoint = [], Blotter.checkpoint
    monkeypatch.setattr(Blotter, "checkpoint", lambda self: taken.append(self.seq) or checkpoint(self))
    await venue.operate(*(flow.order(f"a{number}", "buy", 1, "99") for number in range(10)))
    await venue.operate(flow.order("b", "buy", 1, "99"))
    assert not taken
    monkeypatch.setattr(projection, "monotonic", lambda: float("inf"))
    await venue.operate(flow.order("c", "buy", 1, "99"))
    assert taken


async def test_a_sweep_does_not_scan_a_table_that_has_outgrown_its_statistics(database):
    scans = "SELECT seq_scan FROM pg_stat_xact_user_tables WHERE relid = 'limitup_fix_runs'::regclass"
    async with open_journal(database) as journal:
        connection, scanned = journal.connection, []

        @asynccontextmanager
        async def transaction():
            async with connection.transaction():
                before = await connection.fetchval(scans)
                yield connection
                scanned.append(await connection.fetchval(scans) - before)

        fill = "INSERT INTO limitup_fix_runs SELECT 'A', n, '8', '', '', false, false, 0 FROM {} n"
        await connection.execute(fill.format("generate_series(1, 3)"))
        await connection.execute("INSERT INTO limitup_fix_sessions VALUES ('A', 1, 2, 2, 1, 0, false, 1)")
        await connection.execute("ANALYZE limitup_fix_runs")
        await connection.execute(fill.format("generate_series(4, 100)"))
        sweeper = store.Store(transaction)
        await sweeper.sessions()
        await sweeper.sweep()
        assert (scanned, await connection.fetchval("SELECT count(*) FROM limitup_fix_runs")) == (
            [0, 0],
            0,
        )
