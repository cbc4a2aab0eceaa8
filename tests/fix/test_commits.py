"""What is stored, when, and for how long."""

import asyncio
import json

from infrastructure.fix import store
from infrastructure.postgres import journal
from services.api.metrics import Metrics
from tests.fix.peer import now, order, replace
from tests.fix.test_real_clients import line_from
from tests.support import flow

ORDERS = 600
HEADER = (9, 10, 43, 52, 122)  # all that a resend may change


def pair(number, more=""):
    """Every second order fills the one before it."""
    return order(number, ("buy", "sell")[number % 2], 1, 100).replace("35=D", f"35=D{more}")


def content(message):
    return {tag: value for tag, value in message.items() if tag not in HEADER}


async def test_an_order_and_its_report_share_one_commit(venue):
    a = await venue.log_on("A")
    await a.ask(order("a1", "buy", 1, 99), "150=0")
    last_event = "SELECT xmin::text FROM limitup_events ORDER BY notification_id DESC LIMIT 1"
    assert await venue.sql(last_event) == await venue.sql("SELECT xmin::text FROM limitup_fix_runs")


async def test_no_answer_gives_away_an_order_that_is_not_durable(venue):
    a, copy = await venue.log_on("A"), await venue.log_on("A", "LIMITUP-COPY")
    async with venue.database.connect() as blocker, blocker.transaction():
        await blocker.execute("LOCK limitup_events IN SHARE MODE")
        a.send(order("a1", "buy", 1, 99))
        a.send(replace("a1", "a2", "sell", 1, 99))
        answers = [asyncio.create_task(peer.receive()) for peer in (a, copy)]
        while not await blocker.fetchval("SELECT count(*) FROM pg_locks WHERE NOT granted"):
            await asyncio.sleep(0.01)
        copy.send("35=2|7=1|16=0")
        assert not (await asyncio.wait(answers, timeout=0.1))[0]
    for answer in answers:
        (await answer).has("150=0|11=a1")
    assert "Side (54) cannot change" in (await a.expect("35=9"))[58]


async def test_resets_in_a_stream_of_reports_lose_none(venue):
    async def place():
        for number in range(200):
            await venue.operate(flow.order(f"a{number}", "buy", 1, "99"))

    a, seen = await venue.log_on("A"), []
    placing = asyncio.create_task(place())
    while not placing.done():
        a.seq = 1
        a.send(await venue.logon("A", reset=True))
        while (message := await a.receive())[35] != "A":
            seen.append(message[11])
        since = await a.everything()
        assert [int(message[34]) for message in since] == list(range(2, len(since) + 2))
        seen += [message[11] for message in since]
    seen += [message[11] for message in await a.everything()]
    assert seen == [f"a{number}" for number in range(200)]


async def test_a_session_goes_on_with_the_standby_after_the_writer_is_killed(unstarted, limitup):
    venue = unstarted
    await venue.start()
    await venue.operate(*flow.SETUP)
    await venue.stop()
    writer = limitup.start("serve", "--port=0", "--fix-port=0", "--clock", flow.START, venue.database)
    while (said := json.loads(line_from(writer.stderr))).get("protocol") != "fix":
        pass
    venue.port = said["port"]
    await venue.start(standby=True)
    a = await venue.log_on("A")
    for number in range(ORDERS):
        a.send(pair(number))
    before = [await a.receive()]
    writer.kill()
    while message := await a.receive():
        before.append(message)
    await venue.until(lambda: venue.service.state == "writer")

    a = await venue.log_on("A", seq=a.seq)
    a.send("35=2|7=2|16=0")
    after = []
    while len(after) < 2 * ORDERS:
        if (message := await a.receive())[35] == "8":
            after.append(message)
        elif message[35] == "2":
            for seq in range(int(message[7]), ORDERS + 2):
                a.send(pair(seq - 2, f"|43=Y|122={now()}"), seq=seq)
    assert [(content(old), old[52]) for old in before] == [(content(m), m[122]) for m in after[: len(before)]]
    for exec_type in "0F":
        assert [int(message[11]) for message in after if message[150] == exec_type] == list(range(ORDERS))
    assert await venue.sql("SELECT count(*) FROM limitup_log WHERE command->>'id' IS NOT NULL") == [(ORDERS,)]


async def test_only_the_latest_messages_are_kept(venue, monkeypatch):
    monkeypatch.setattr(store, "MOST_KEPT", 10)
    monkeypatch.setattr(store, "PRUNED_AT_ONCE", 5)
    a = await venue.log_on("A")
    for number in range(2, 24):
        await a.ask(order(number, "buy", 1, 99), f"34={number}")
    await a.ask("35=2|7=2|16=10", "35=4|34=2|36=10")
    await a.expect("34=10|11=10")


async def test_metrics_count_sessions_and_messages(venue):
    metrics = Metrics(venue.service, int)

    def counts():
        lines = (line.split() for line in metrics.text().decode().splitlines())
        values = {line[0]: float(line[1]) for line in lines if line[0].startswith("limitup_fix_")}
        names = ("sessions", "received_total", "reports_total", "refused_logons_total")
        return [values[f"limitup_fix_{name}"] for name in names]

    before = counts()
    await (await venue.log_on("A")).ask(order("a1", "buy", 1, 99), "150=0")
    stranger = await venue.connect("B")
    stranger.send(await venue.logon("A"))
    assert await stranger.receive() is None
    assert [new - old for old, new in zip(before, counts(), strict=True)] == [1, 2, 1, 1]


async def test_a_commit_that_is_large_enough_for_copy_is_still_one(venue, monkeypatch):
    monkeypatch.setattr(journal, "MOST_IN_ARRAYS", 10)
    monkeypatch.setattr(journal, "MOST_ROWS", 7)
    a = await venue.log_on("A")
    await venue.operate(*(flow.order(f"a{number}", "buy", 1, "99") for number in range(20)))
    reports = await a.everything()
    assert [report[11] for report in reports] == [f"a{number}" for number in range(20)]
    a.send(f"35=q|11=all|530=7|60={now()}")
    reports += await a.everything()
    assert [report.get(150) for report in reports[20:]] == ["4"] * 20 + [None]
    commits = """
        SELECT xmin::text FROM limitup_events WHERE topic IN ('order_cancelled', 'mass_cancelled')
        UNION SELECT xmin::text FROM limitup_fix_runs WHERE type = 'r' OR position('150=4' IN body) > 0
    """
    assert len(await venue.sql(commits)) == 1
    a.send("35=2|7=2|16=0")
    again = [message for message in await a.everything() if message[35] != "4"]
    assert list(map(content, again)) == list(map(content, reports))
