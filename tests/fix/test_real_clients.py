"""`limitup serve` in a process of its own, with QuickFIX and with the example client."""

import json
import os
import select
import socket
import subprocess
import sys
from pathlib import Path
from urllib.request import Request, urlopen

import pytest

from tests.fix.peer import Received, cancel, headed, mass_cancel, order, quote, replace, status
from tests.fix.stock import DICTIONARY, needs_quickfix
from tests.fix.test_market_data import request
from tests.support import flow
from tests.support.command import PATIENCE

ROOT = Path(__file__).parents[2]
SETTINGS = """
[DEFAULT]
ReconnectInterval=1
[SESSION]
ConnectionType=initiator
BeginString=FIX.4.4
SenderCompID=A
TargetCompID=LIMITUP
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
HeartBtInt=30
NonStopSession=Y
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=Y
DataDictionary={dictionary}
"""


def line_from(stream):
    assert select.select([stream], [], [], PATIENCE)[0]
    return stream.readline().decode().strip()


class Server:
    def __init__(self, limitup, cli, database, file_of):
        self._limitup, self._database = limitup, database
        self.run = lambda commands: cli("run", file_of(commands), database).ok
        self.run(flow.SETUP)
        self.secrets = {
            name: cli("token", "create", "--role", role, "--name", name, database).ok.strip()
            for role, name in (("member", "A"), ("operator", "staff"))
        }
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.fix_port = free.getsockname()[1]

    def start(self):
        options = ("--port", 0, "--fix-port", self.fix_port, "--clock", flow.START)
        self.process = self._limitup.start("serve", *options, self._database)
        while (said := json.loads(line_from(self.process.stderr))).get("protocol") != "http":
            pass
        self._url = f"http://127.0.0.1:{said['port']}/v1/commands"

    def operate(self, *commands):
        headers = {"Authorization": f"Bearer {self.secrets['staff']}"}
        urlopen(Request(self._url, json.dumps(commands).encode(), headers), timeout=PATIENCE).close()


@pytest.fixture
def server(limitup, cli, database, file_of):
    server = Server(limitup, cli, database, file_of)
    server.start()
    return server


@pytest.fixture
def quickfix(server, tmp_path):
    settings = tmp_path / "quickfix.cfg"
    settings.write_text(SETTINGS.format(port=server.fix_port, dictionary=DICTIONARY))
    command = [
        sys.executable,
        "-P",
        Path(__file__).with_name("quickfix_client.py"),
        settings,
        server.secrets["A"],
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        yield process
        process.kill()


@needs_quickfix
def test_quickfix_trades_and_recovers_its_fills_after_the_server_is_killed(server, quickfix):
    def send(text):
        quickfix.stdin.write(f"{text}\n".encode())

    def expect(*answers):
        for answer in answers:
            Received(line_from(quickfix.stdout)).has(answer)

    expect("35=A")
    send(order("a1", "buy", 10, 100, "59=1|528=A|582=4|111=5"))
    send(order("other", "buy", 1, 90))
    send(cancel("other", "gone"))
    send(replace("a1", "a2", "buy", 12, 100))
    expect("150=0|11=a1", "150=0|11=other", "150=4|11=gone", "150=5|11=a2|151=12")
    server.operate(flow.order("b1", "sell", 1, "100"), flow.order("b2", "sell", 2, "100"))
    expect("150=F|14=1", "150=F|14=3")
    decision = {"type": "decide_error_trade", "reason": "A mistake"}
    server.operate(
        decision | {"trade_id": 1, "outcome": "bust"},
        decision | {"trade_id": 2, "outcome": "adjust", "price": "99"},
    )
    expect("150=H|14=2|6=100", "35=B", "150=G|14=2|6=99", "35=B")

    server.process.kill()
    server.process.wait()
    server.run([flow.order("b3", "sell", 2, "100", at="2007-06-12T11:00:00-05:00")])
    send(order("meanwhile", "buy", 1, 95))
    server.start()
    expect("35=A", "150=F|43=Y|14=4|6=99.5|151=7", "150=0|11=meanwhile")
    send(cancel("a2", "a3"))
    expect("150=4|14=4")


@needs_quickfix
def test_quickfix_accepts_every_answer_about_ids_operators_and_market_data(server, quickfix):
    server.operate({"type": "register_member", "member": "A", "market_maker": True})
    server.operate(flow.order("b1", "sell", 3, "100"))
    table = [
        (None, "35=A"),
        (headed("50=ann", order("x", "buy", 10, 100)), "150=0|57=ann"),
        (None, "150=F|57=ann"),
        (order("x", "buy", 20, 99), "150=8|39=1|38=10|103=6"),
        (headed("50=bob", cancel("x", "c", side=2)), "35=9|57=bob|39=1"),
        (replace("x", "y", "buy", 3, 100), "150=5|39=2|38=3"),
        (status("x"), "150=I|11=y|41=x"),
        (mass_cancel("y"), "35=r|531=0|532=0"),
        (headed("50=cy", quote("q", "1=own|582=1")), "35=AI|297=0|57=cy|1=own|582=1"),
        (headed("97=Y", quote("q")), "35=AI|297=0"),
        ("35=x|320=all|559=4", "35=y|560=0|55=XXZ07|893=Y"),
        (request("m"), "35=W|262=m|268=3"),
        (order("own", "buy", 1, 101, "2362=desk|2964=1"), "150=0"),
        *((None, answer) for answer in ("150=F", "150=F", "35=X|262=m|268=2")),
        (request("m"), "35=Y|281=1"),
    ]
    for text, answer in table:
        if text:
            quickfix.stdin.write(f"{text}\n".encode())
        Received(line_from(quickfix.stdout)).has(answer)


def test_the_example_client_trades(server):
    server.operate(flow.order("b1", "sell", 2, "100"))
    command = [
        sys.executable,
        ROOT / "examples/fix_client.py",
        str(server.fix_port),
        *["A", "buy", "5", "XXZ07", "100"],
    ]
    environment = os.environ | {"LIMITUP_SECRET": server.secrets["A"]}
    output = subprocess.check_output(command, env=environment, text=True, timeout=PATIENCE)
    assert [line.partition(" ")[2] for line in output.splitlines()] == [
        "accepted: 0 filled at 0, 5 left",
        "traded: 2 filled at 100, 3 left",
    ]
