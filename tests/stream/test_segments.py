"""The example of several segments."""

import asyncio
import json
import os
import runpy
import subprocess
from dataclasses import replace

from domain.exchange import Exchange
from domain.messages import Event
from infrastructure.codec import encode
from infrastructure.rulebooks.loader import DEFAULT, load_rulebook
from services.engine.feeding import new_exchange
from tests.reference import ROOT
from tests.support.command import PATIENCE, PROGRAM, eventually
from tests.support.everything import FLOW, MEMBERS
from tests.support.flow import parsed
from tests.support.live import Server
from tests.support.nats_server import nats_program
from tests.support.postgres import free_port
from tests.support.stored import last_seq, store

EXAMPLE = ROOT / "examples" / "segments"


def test_one_consumer_keeps_a_members_positions_across_two_segments(database, tmp_path):
    def prints(positions):
        return any(json.loads(line) == positions for line in example.stdout)

    nats_program()
    ports = {f"{name}_PORT": str(free_port()) for name in ("NATS", "GRAINS", "ENERGY")}
    own = {"LIMITUP_DSN": database.dsn, "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    grains = {"ZCH08": -4, "ZCZ07": -6}
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(
            ["timeout", str(2 * PATIENCE), EXAMPLE / "run.sh"],
            cwd=tmp_path,
            env=os.environ | ports | own,
            stdout=subprocess.PIPE,
            stderr=log,
        ) as example,
    ):
        try:
            assert prints({"grains": grains, "energy": {"DSLV07": 3}}), (tmp_path / "log").read_text()
            more = {"member": "FARM", "id": "more", "instrument": "DSLV07", "side": "buy", "quantity": 2}
            asyncio.run(
                store(replace(database, schema="energy"), [{"type": "place_order", "price": "2.05"} | more])
            )
            assert prints({"grains": grains, "energy": {"DSLV07": 5}})

            assert eventually(lambda: (tmp_path / "log").read_text().count('"listening"') == 2)
            for segment, held in (("grains", grains), ("energy", {"DSLV07": 5})):
                server = Server(replace(database, schema=segment), ports[f"{segment.upper()}_PORT"])
                lines = server.member("FARM").items("/v1/positions", min_seq=last_seq(server.database))
                server.hang_up()
                assert {line["instrument"]: line["quantity"] for line in lines} == held
        finally:
            example.terminate()


def test_the_consumer_agrees_with_the_exchange_through_every_kind_of_event():
    consumers = list(map(runpy.run_path(str(EXAMPLE / "positions.py"))["Positions"], MEMBERS))
    exchange, commands, marks = Exchange(), parsed(FLOW), 0
    for command in [new_exchange(load_rulebook(DEFAULT), commands[0].at), *commands]:
        for event in (
            json.loads(encode(each)) for each in exchange.handle(command) if isinstance(each, Event)
        ):
            for consumer in consumers:
                if event["type"] in ("positions_marked", "positions_closed_out"):
                    own = [
                        line["quantity"] for line in event["positions"] if line["member"] == consumer.member
                    ]
                    assert consumer.net[event["instrument"]] == sum(own), event
                    marks += any(own)
                consumer.apply(event)
    assert marks > 10
