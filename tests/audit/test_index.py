"""The index changes no answer, whether it is whole, partly built, empty, dropped or unreadable."""

import asyncio
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from domain.matching.events import Trade
from infrastructure.postgres import index_builder
from infrastructure.postgres.index import Index
from infrastructure.postgres.index_entries import ORDER_FIELDS, PROGRESS
from infrastructure.postgres.log import Log, read_log
from infrastructure.postgres.schema import MIGRATIONS
from services.engine.indexing import build_index, index_added, index_gateway, indexing
from services.engine.sequencer import open_sequencer
from services.queries.explain import order_history
from services.queries.explain.order import explain_order
from services.queries.explain.trade import explain_trade
from tests.audit.logs import Recorded, corn_week, random_days
from tests.audit.test_who_did_what import text_of
from tests.support.index import STRETCH, short_stretches  # noqa: F401
from tests.support.stored import sql

pytestmark = pytest.mark.usefixtures("short_stretches")

AWKWARD = ['a"b', 'a"c', "a\\", 'a\\"', "é", '","id":"x', "a", "a'; --"]


def build(database, until=2**60, afresh=False):
    return asyncio.run(build_index(database, until, afresh=afresh))


def rows(database, query):
    async def read():
        async with database.connect() as connection:
            return [tuple(record) for record in await connection.fetch(query)]

    return asyncio.run(read())


def reach(database):
    return rows(database, PROGRESS)[0][0]


def check_against_the_events(database):
    async def check():
        async with read_log(database) as log:
            index = Index(log, await log.last_seq())
            named, kinds = defaultdict(lambda: defaultdict(set)), defaultdict(set)
            async for event in log.search():
                topic = event.__struct_config__.tag
                for who, which in ORDER_FIELDS:
                    if (member := getattr(event, who, None)) and (name := getattr(event, which, None)):
                        named[member][name].add(event.seq)
                        kinds[member, "trade" if topic == "trade" else ""].add(event.seq)
                if topic in ("order_accepted", "quote_accepted"):
                    kinds[event.member, "entry"].add(event.seq)
                for line in getattr(event, "positions", ()):
                    kinds[line.member, "mark"].add(event.seq)
                if isinstance(event, Trade):
                    assert await index.trade(event.trade_id) == event
            assert named
            for member, ids in named.items():
                assert await index.seqs_by_id(member, ids) == {name: sorted(ids[name]) for name in ids}
                for name in list(ids)[:10]:
                    assert await index.seqs_by_id(member, [name]) == {name: sorted(ids[name])}
                for kind in ("entry", "trade", "mark"):
                    seqs = sorted(kinds[member, kind])
                    assert await index.seqs_of(member, kind, 0, index.head, 10**6) == seqs
                    if len(seqs) > 1:
                        assert await index.seqs_of(member, kind, seqs[0], seqs[-1] - 1, 3) == seqs[1:-1][:3]
            assert await index.trade(index.head) is await index.trade(2**70) is None

    asyncio.run(check())


@pytest.mark.parametrize("rulebook", ["cbot", "pbot"])
def test_it_finds_what_the_events_say_however_far_it_reaches(database, rulebook, monkeypatch):
    monkeypatch.setattr(index_builder, "REGROUP_FROM", 1)
    random_days(rulebook, seed=1, count=250).stored_in(database)
    last = rows(database, "SELECT max(notification_id) FROM limitup_events")[0][0]
    check_against_the_events(database)
    assert 0 < build(database, last // 2) <= last // 2
    check_against_the_events(database)
    assert build(database) == last - last % STRETCH
    for key in range(0, 256, 2):
        asyncio.run(regroup(database, key, last))
    assert {("old_ids",), ("new_ids",)} < set(rows(database, "SELECT kind FROM limitup_index"))
    check_against_the_events(database)


async def regroup(database, key, last):
    async with database.connect() as connection:
        await connection.execute(index_builder._REGROUP, str(key), last + 1)


def test_names_stay_text(database):
    pit = Recorded()
    pit.list("ZCZ07", "400")
    for name in AWKWARD:
        pit.must("register_member", member=name)
        for other in AWKWARD:
            pit.buy(other, 1, "400", member=name)
    pit.sell("s", 64, "400")
    pit.clock("2007-06-14 10:00")
    check_against_the_events(pit.stored_in(database))
    assert build(database)
    check_against_the_events(database)


def stories(database):
    orders = [
        ("first", "A", None),
        ("again", None, None),
        ("again", "A", date(2008, 6, 2)),
        ("ice", None, None),
    ]
    told = [text_of(database, explain_order, *order) for order in orders]
    return told + [text_of(database, explain_trade, trade_id) for trade_id in (1, 4, 7)]


@pytest.mark.parametrize("dropping", ["DELETE FROM", "TRUNCATE", "DROP TABLE"])
def test_it_can_be_dropped_and_built_again(cli, database, dropping):
    expected = stories(corn_week().stored_in(database))
    reached = build(database)
    assert reached
    assert stories(database) == expected
    sql(database, f"{dropping} limitup_index")
    assert stories(database) == expected
    assert f"reaches seq {reached} " in cli("index", database).err
    assert stories(database) == expected


def test_a_rebuild_mends_an_altered_index(cli, database):
    build(corn_week().stored_in(database))
    sql(database, "DELETE FROM limitup_index WHERE kind = 'new_ids'")
    assert "There is no order" in cli("explain", "order", "first", database).err  # so the index is in use
    assert cli("index", "--rebuild", database).code == 0
    check_against_the_events(database)


def test_a_role_that_may_not_read_it_gets_the_same_answers(database):
    build(corn_week().stored_in(database))
    role = f"{database.schema}_reader"
    sql(
        database,
        f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {database.schema} TO {role}; "
        f"GRANT SELECT ON limitup_events, limitup_snapshots, limitup_format TO {role}",
    )
    reader = replace(database, dsn=f"{database.dsn}&role={role}")
    assert stories(reader) == stories(database)
    sql(database, "DROP TABLE limitup_index")
    assert build(database) == reach(reader)  # a new table is granted to those who read the log


def test_an_interrupted_build_goes_on_where_it_stopped_and_two_may_run_at_once(database):
    corn_week().stored_in(database)

    def interrupt(done, _):
        if done == 3 * STRETCH:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        asyncio.run(build_index(database, 2**60, interrupt, afresh=False))
    assert reach(database) == 3 * STRETCH
    seen = []

    async def both():
        one = build_index(database, 2**60, lambda done, _: seen.append(done), afresh=False)
        await asyncio.gather(one, index_added(database, 0))

    asyncio.run(both())
    assert min(seen) > 3 * STRETCH
    check_against_the_events(database)


def test_a_server_builds_it_behind_the_writer(database):
    corn_week().stored_in(database)

    async def serve():
        async with database.connect() as connection, asyncio.timeout(30):
            last = await Log(connection).last_seq()
            async with index_gateway(SimpleNamespace(durable_seq=last), database):
                while await connection.fetchval(PROGRESS) + STRETCH <= last:
                    await asyncio.sleep(0.02)

    asyncio.run(serve())
    check_against_the_events(database)


def test_a_command_leaves_what_it_added_indexed(database):
    async def run():
        async with open_sequencer(database) as sequencer, indexing(database, lambda: sequencer.chain.seq):
            await sequencer.submit(corn_week().commands)
        return sequencer.chain.seq

    last = asyncio.run(run())
    assert reach(database) == last - last % STRETCH > 0


def test_a_log_of_format_1_is_read_without_it_and_gains_it_once_upgraded(cli, database):
    expected = stories(corn_week().stored_in(database))
    old = replace(database, schema=f"{database.schema}_old")
    tables = "".join(path.read_text() for path in sorted(MIGRATIONS.glob("1-*.sql")))
    sql(
        old,
        f"CREATE SCHEMA {old.schema}; {tables}; INSERT INTO limitup_format VALUES (1); "
        f"INSERT INTO limitup_events SELECT * FROM {database.schema}.limitup_events",
    )
    assert stories(old) == expected
    assert "format 1, which has no index" in cli("index", old).err

    async def upgrade():
        async with open_sequencer(old):
            pass

    asyncio.run(upgrade())
    assert reach(old) == 0  # so the upgrade holds up no takeover
    assert build(old)
    assert stories(old) == expected


def test_an_id_that_is_used_every_day_is_read_only_around_the_date(database, monkeypatch):
    pit = Recorded("2007-06-04 10:00")
    pit.list("ZCZ07", "400")
    days = [day for n in range(28) if (day := date(2007, 6, 4) + timedelta(n)).weekday() < 5]
    for number, day in enumerate(days):
        pit.clock(f"{day} 10:00")
        pit.buy("x", 2, "399.1")  # refused
        pit.buy("x", 2, "399", time_in_force="gtc" if number % 7 == 1 else "day")
        if number % 7 == 3:
            pit.cancel("x")
        elif number % 7 == 5:
            pit.amend("x", new_id="y", quantity=1)
    build(pit.stored_in(database))

    def told(nearby):
        monkeypatch.setattr(order_history, "NEARBY", nearby)
        return [text_of(database, explain_order, "x", "A", day) for day in (None, *days)]

    assert told(2) == told(10_000)

    async def events_read():
        async with read_log(database) as log:
            index, read, events_at = Index(log, await log.last_seq()), [], log.events_at
            log.events_at = lambda seqs: read.extend(seqs) or events_at(seqs)
            await order_history.uses_by(index, pit.market.venue.calendar, "A", "x", days[14])
            return len(read), len((await index.seqs_by_id("A", ["x"]))["x"])

    monkeypatch.setattr(order_history, "NEARBY", 8)
    read, named = asyncio.run(events_read())
    assert read <= 16 < named / 3
