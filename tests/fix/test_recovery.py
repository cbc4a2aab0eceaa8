import pytest

from infrastructure.fix.store import Store
from services.fix.blotter import Blotter
from tests.fix.peer import now, order
from tests.support import flow

PROTECTED = "57=CANCEL_ON_DISCONNECT"


async def live_orders(venue):
    return await venue.service.writer.query(
        lambda market: [order.id for book in market.books.values() for order in book.orders()]
    )


async def test_fills_while_away_are_resent(venue):
    a = await venue.log_on("A")
    await a.ask(order("a1", "buy", 5, 100), "34=2")
    await a.log_out()
    await venue.operate(flow.order("b1", "sell", 2, "100"))
    a = await venue.log_on("A", seq=a.seq)
    a.welcome.has("34=5")
    await a.ask("35=2|7=3|16=0", "35=4|34=3|36=4|123=Y")
    await a.expect("150=F|34=4|43=Y|14=2")
    await a.expect("35=4|34=5|36=6")
    await a.log_out()
    assert await (await venue.log_on("A", reset=True)).everything() == []


async def test_a_reset_brings_what_was_missed_and_repeats_fills_that_may_have_been(venue):
    a = await venue.log_on("A")
    await a.ask(order("a1", "buy", 5, 100), "150=0")
    await venue.operate(flow.order("b1", "sell", 1, "100"))
    unsure = await a.expect("150=F")
    await a.vanish()
    await venue.operate(
        flow.order("b2", "sell", 2, "100"), {"type": "cancel_order", "member": "A", "id": "a1"}
    )
    await (await venue.connect("A")).ask(await venue.logon("A"), "35=5")  # too low, which tells it nothing
    a = await venue.log_on("A", reset=True)
    await a.expect(f"34=2|97=Y|43=|17={unsure[17]}")
    await a.expect("34=3|97=|150=F|14=3")
    await a.expect("34=4|97=|150=4")
    await a.ask("35=2|7=2|16=2", "34=2|43=Y|97=Y")


async def test_a_fill_that_the_client_has_answered_for_is_not_repeated(venue):
    a = await venue.log_on("A", heartbeat=1)
    await venue.operate(flow.order("a1", "buy", 1, "100"), flow.order("b1", "sell", 1, "100"))
    request = {}
    while not request.get(112, "").startswith("SEEN"):
        if (request := await a.receive())[35] == "1":
            a.send(f"35=0|112={request[112]}")
    await a.vanish()
    assert await (await venue.log_on("A", reset=True)).everything() == []


@pytest.mark.parametrize("blotter", ["blotter", "NULL", "'damaged'"])
async def test_a_gtc_order_keeps_its_totals_across_days_and_time_without_fix(venue, blotter):
    a = await venue.log_on("A")
    await a.ask(order("gtc", "buy", 9, 100, "59=1"), "150=0")
    await a.ask(order("day", "buy", 1, 90), "150=0")
    await venue.operate(flow.order("b1", "sell", 1, "100"))
    await a.expect("150=F")
    await a.log_out()
    await venue.stop()
    await venue.sql(f"UPDATE limitup_fix_progress SET blotter = {blotter}")
    amend = {
        "type": "amend_order",
        "member": "A",
        "id": "gtc",
        "price": "101",
        "at": "2007-06-13T10:00:00-05:00",
    }
    await venue.run_file([amend, flow.order("b1", "sell", 3, "101")])
    await venue.start()
    a = await venue.log_on("A", reset=True)
    await a.expect("150=C|39=C|11=day")
    await a.expect("150=5|11=gtc")
    await a.expect("150=F|14=4|151=5|6=100.75|75=20070613")
    await a.ask("35=H|11=day|55=XXZ07|54=1", "37=NONE")  # yesterday's orders have left memory


async def test_after_a_crash_the_log_decides_which_messages_were_taken(venue):
    a = await venue.log_on("A")
    await venue.sql("CREATE TABLE sessions AS TABLE limitup_fix_sessions")
    await venue.sql("CREATE TABLE progress AS TABLE limitup_fix_progress")
    await a.ask(order("stored", "buy", 1, 99), "34=2")
    await venue.stop()
    # As if the order had been committed while the gateway was stopping, and so without its report.
    await venue.sql("TRUNCATE limitup_fix_sessions, limitup_fix_progress, limitup_fix_runs")
    await venue.sql("INSERT INTO limitup_fix_sessions TABLE sessions")
    await venue.sql("INSERT INTO limitup_fix_progress TABLE progress")
    await venue.start()
    a = await venue.log_on("A", seq=4)
    await a.expect("35=2|7=3")
    for seq, order_id in ((2, "stored"), (3, "lost")):
        a.send(order(order_id, "buy", 1, 99).replace("35=D", f"35=D|43=Y|122={now()}"), seq=seq)
    await a.expect("150=0|11=lost")
    await a.ask("35=2|7=2|16=2", "150=0|11=stored|43=Y")
    assert await live_orders(venue) == ["stored", "lost"]


async def test_nothing_is_sent_that_could_not_be_stored(venue):
    a = await venue.log_on("A")
    await venue.sql("ALTER TABLE limitup_fix_runs ADD CONSTRAINT broken CHECK (false)")
    a.send(order("a1", "buy", 1, 99))
    assert await a.receive() is None
    await venue.sql("ALTER TABLE limitup_fix_runs DROP CONSTRAINT broken")
    await venue.until(lambda: venue.service.turns == 2)
    assert await live_orders(venue) == []  # an order and its report share a commit
    a = await venue.log_on("A", seq=a.seq)
    await a.expect("35=2|7=2")


async def test_cancel_on_disconnect_spares_a_client_that_logs_out_or_did_not_ask(venue):
    a = await venue.log_on("A", header=PROTECTED)
    await a.ask(order("a1", "buy", 1, 99), "150=0")
    await a.log_out()
    await (await venue.log_on("A", reset=True)).vanish()
    assert await live_orders(venue) == ["a1"]
    await (await venue.log_on("A", reset=True, header=PROTECTED)).vanish()
    assert await live_orders(venue) == []
    await (await venue.log_on("A", reset=True)).expect("150=4|11=a1")


async def test_cancel_on_disconnect_outlives_the_writer(venue):
    a = await venue.log_on("A", header=PROTECTED)
    await a.ask(order("a1", "buy", 1, 99), "150=0")
    await venue.sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'")
    await venue.until(lambda: venue.service.turns == 2)
    assert await live_orders(venue) == []


async def test_reports_agree_with_the_book_over_a_random_flow(venue):
    await (await venue.log_on("watch", "LIMITUP-COPY", role="regulator")).log_out()
    await venue.stop()
    commands = flow.flow(400)[len(flow.SETUP) :]
    for part in (commands[:150], commands[150:]):
        await venue.run_file(part)
        await venue.start(speed=1e-6)
        await venue.stop()
    await venue.start()
    reports = [
        m for m in await (await venue.log_on("watch", "LIMITUP-COPY", reset=True)).everything() if 37 in m
    ]
    assert len({report[17] for report in reports}) == len(reports)
    filled = {}
    for report in reports:
        filled[report[37]] = filled.get(report[37], 0) + int(report.get(32, 0))
        assert int(report[14]) == filled[report[37]]
    latest = {report[37]: report for report in reports}.values()
    book = await venue.service.writer.query(lambda m: {o.id: o.remaining for o in m.books["XXZ07"].orders()})
    assert {report[11]: int(report[151]) for report in latest if report[151] != "0"} == book != {}
    store = Store(venue.service.writer.exclusive)
    assert (await Blotter.restored((await store.progress())[1], store.part)).seq > 400
