import asyncio
import os
import re
import signal
import socket
import subprocess
import sys

import pytest

from infrastructure.postgres.database import Database
from infrastructure.postgres.lock import key_for
from infrastructure.postgres.schema import migrate
from services.api.server import WebServer, WebSettings
from services.demo.gateway import DemoGateway
from services.demo.store import ensure_history
from services.engine.service import Service, ServiceSettings
from tests.reference import ROOT
from tests.support.command import PATIENCE, Installed, eventually, finish, read_until
from tests.support.live import HOST, Caller, secret_for, types


class Demo:
    def __init__(self, limitup, database):
        self.database = database
        self.process = limitup.start("serve", "--demo", "--port=0", database)
        self.greeting = read_until(self.process, "afresh")
        port, secret = re.search(r"http://127\.0\.0\.1:(\d+)/#secret=(\w+)\n", self.greeting).groups()
        self.operator = Caller(int(port), secret)
        self.people = self.operator.get("/v1/demo")["people"]

    def caller(self, name):
        return Caller(self.operator.port, next(one["secret"] for one in self.people if one["name"] == name))

    def highlights(self):
        return [(each["kind"], each["subject"]) for each in self.operator.get("/v1/demo")["sights"]]

    def waiting_trade(self):
        return int(dict(self.highlights())["error_trade"])


def sql(database, query, *arguments):
    async def ask():
        async with database.connect() as connection:
            return await connection.fetchval(query, *arguments)

    return asyncio.run(ask())


@pytest.fixture(scope="module")
def demo(new_database, tmp_path_factory):
    async def as_a_killed_first_start_leaves_it():
        async with database.connect() as connection:
            await migrate(connection, database.schema)

    database = new_database()
    asyncio.run(as_a_killed_first_start_leaves_it())
    with Installed(tmp_path_factory.mktemp("demo")) as limitup:
        yield Demo(limitup, database)


def test_the_tour(demo):
    assert "simulated" in demo.greeting
    assert demo.database.dsn not in demo.greeting
    assert [one["role"] for one in demo.people] == ["operator", "member", "regulator", *["committee"] * 2]
    assert {demo.caller(one["name"]).status_of("/v1/demo") for one in demo.people[1:]} == {403}
    assert Caller(demo.operator.port).status_of("/v1/demo") == 401
    assert {("limit", "ZC"), ("amendment", "S-5733"), ("strikes", "OZLQ11")} < set(demo.highlights())
    assert demo.highlights().count(("crush", "SOMN11")) == 2  # the expiry, and today's value

    value = {"instrument": "SOMN11", "value": "40", "basis": "The last trades"}
    demo.caller("committee-1").must({"type": "set_crush_value", **value})
    demo.caller("committee-2").must({"type": "sign_crush_value", "instrument": "SOMN11"})
    assert demo.highlights().count(("crush", "SOMN11")) == 1
    order = {"type": "place_order", "id": "1", "instrument": "ZCU11", "side": "buy", "quantity": 1}
    assert "trade" in types(demo.caller("VISITOR").must(order))


def test_the_bot_how_to_runs_with_the_greetings_secret_and_a_killed_bot_leaves_no_order(demo):
    exported = dict(re.findall(r"(LIMITUP_\w+)=(\S+)", demo.greeting))
    how = {"env": os.environ | exported | {"PYTHONPATH": str(ROOT / "clients/python")}, "text": True}
    text = (ROOT / "docs/bot.md").read_text()
    programs = re.findall(r"^```python\n(.*?)^```\n\n```text\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert len(programs) == text.count("```python") == 2
    visitor = demo.caller("VISITOR")
    for program, printed in programs:
        assert subprocess.check_output([sys.executable, "-c", program], timeout=PATIENCE, **how) == printed
        assert visitor.items("/v1/orders") == []

    with subprocess.Popen([sys.executable, ROOT / "examples/market_maker.py"], **how) as bot:
        try:
            assert eventually(
                lambda: {each["side"] for each in visitor.items("/v1/orders")} == {"buy", "sell"}
            )
        finally:
            bot.kill()
    assert eventually(lambda: visitor.items("/v1/orders") == [])


def test_the_history_is_one_commit(demo):
    query = "SELECT count(DISTINCT xmin::text) FROM limitup_events WHERE notification_id < 9000"
    assert sql(demo.database, query) == 1


def test_audits_find_something(demo, cli):
    assert (
        "only in what-if  30 ZCU11"
        in cli("what-if", "--amendment=S-5733", "--from=2011-06-22", demo.database).ok
    )
    assert "MOCK-FUND" in cli("report", "large-traders", "--date=2011-06-24", demo.database).ok


def test_the_traders_come_back_with_a_new_turn_as_the_writer(demo):
    waiting = demo.waiting_trade()
    lock = key_for(demo.database.schema) % 2**32
    writer = "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND objid = $1"
    assert sql(demo.database, f"SELECT pg_terminate_backend(pid) FROM ({writer}) AS writer", lock)
    assert eventually(lambda: "limitup_turns 2.0" in demo.operator.http.get("/metrics").text)
    seq = demo.operator.get("/health")["seq"]
    assert eventually(lambda: demo.operator.events(seq, type="trade"))
    assert demo.waiting_trade() == waiting


def test_a_restart_near_the_close_opens_the_next_day(demo, limitup, cli, file_of):
    """This one ends the module's server."""
    demo.process.kill()
    demo.process.wait()
    assert cli("run", file_of([{"type": "clock", "at": "2011-06-27T13:00:00-05:00"}]), demo.database).ok
    again = Demo(limitup, demo.database)
    assert again.operator.get("/v1/status")["trade_date"] == "2011-06-28"
    decision = again.operator.must({"type": "decide_error_trade", "trade_id": again.waiting_trade()})
    assert "trade_adjusted" in types(decision)
    assert Caller(again.operator.port, demo.operator.secret).status_of("/v1/status") == 401
    assert len(cli("token", "list", "--format=jsonl", demo.database).json) == len(again.people)

    again.process.send_signal(signal.SIGINT)
    ending = finish(again.process)
    assert (ending.code, ending.err) == (0, "")
    assert "Verified" in cli("verify", demo.database).ok


async def test_the_running_clock_skips_nights_and_a_taken_port_is_avoided(database):
    await ensure_history(database)
    simulation = DemoGateway(speed=20_000)
    with socket.create_server((HOST, 0)) as taken:
        web = WebServer(WebSettings(HOST, taken.getsockname()[1], or_any_port=True))
        service = Service(database, ServiceSettings(simulation.clock), [web.gateway, simulation.gateway])
        async with web.serving(service), asyncio.timeout(PATIENCE):
            assert web.port != taken.getsockname()[1]
            running = asyncio.create_task(service.run())
            while service.state != "writer":
                await asyncio.sleep(0.01)
            while not await service.writer.query(
                lambda market: market.now > "2011-06-28T14:30" and list(market.books["ZSQ11"].day.tape)
            ):
                await asyncio.sleep(0.05)
            service.stop()
            await running
    async with database.connect() as connection:
        query = (
            "SELECT event->>'at' FROM limitup_log WHERE type = 'trade' AND event->>'at' > '2011-06-27T18:15'"
        )
        times = [at[11:16] for (at,) in await connection.fetch(query)]
    assert "14:30" <= min(times) <= max(times) < "18:15"


def test_it_keeps_out_of_a_real_log(cli, new_database, file_of):
    real, awaited = new_database(), new_database()
    assert cli("run", file_of([{"type": "clock", "at": "2011-06-01T10:00:00-05:00"}]), real).ok
    secret_for(awaited, "operator", "operator")
    before = cli("verify", real).ok
    for database in (real, awaited):
        refusal = cli("serve", "--demo", "--port=0", database)
        assert refusal.code == 2
        assert "a log that the demo did not start" in refusal.err
    assert cli("verify", real).ok == before
    assert sql(awaited, "SELECT count(*) FROM limitup_events") == 0


def test_its_schema_is_its_own_whatever_the_environment_says(cli, dsn, monkeypatch):
    secret_for(
        Database(dsn, "limitup_demo"), "operator", "operator"
    )  # so that it stops, and names the schema
    monkeypatch.setenv("LIMITUP_DSN", dsn)
    monkeypatch.setenv("LIMITUP_SCHEMA", "real")
    assert "The schema limitup_demo holds" in cli("serve", "--demo", "--port=0").err


@pytest.mark.parametrize(
    "option",
    ["--standby", "--rulebook=pbot", "--clock=2011-06-01T10:00:00Z", "--speed=101", "--schema=limitup"],
)
def test_options_that_do_not_go_with_it(cli, tmp_path, option):
    refusal = cli("serve", "--demo", "--port=0", option)
    assert refusal.code == 2
    assert option.partition("=")[0] in refusal.err
    assert list(tmp_path.iterdir()) == []
