"""`limitup serve`, in a process of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import uvloop

from benchmarks.network.script import Script
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database
from infrastructure.postgres.tokens import create_token
from services.engine.feeding import opening
from services.engine.sequencer import open_sequencer

HOST = "127.0.0.1"
PATIENCE = 60  # seconds

_LIMITUP = [sys.executable, "-c", "from services.cli.launch import launch; launch()"]


class Server(NamedTuple):
    http_port: int
    fix_port: int | None
    secret: str  # the member's


@contextmanager
def serving(script: Script, database: Database, *, fix: bool) -> Iterator[Server]:
    """With the set-up already in its log, and its clock at the first order's time."""
    secret = uvloop.run(_set_up(script, database))
    options = ["--port=0", f"--clock={script.orders[0].at}", *["--fix-port=0"] * fix]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")}
    environment |= {"LIMITUP_DSN": database.dsn, "LIMITUP_SCHEMA": database.schema}
    with subprocess.Popen(
        [*_LIMITUP, "serve", *options], env=environment, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            ports = _ports(process.stderr or iter(()))
            yield Server(ports["http"], ports.get("fix"), secret)
        finally:
            process.terminate()
            process.communicate()


async def _set_up(script: Script, database: Database) -> str:
    async with open_sequencer(database) as sequencer:
        first = (script.setup or script.orders)[0]
        await sequencer.submit([*opening(sequencer, None, first.at), *script.setup])
    async with database.connect() as connection:
        return await create_token(connection, "member", script.member)


def _ports(log: Iterator[str]) -> dict[str, int]:
    """HTTP is the last to listen."""
    ports, line = {}, ""
    for line in log:
        if line.startswith("{") and (said := json.loads(line))["event"] == "listening":
            ports[said["protocol"]] = said["port"]
            if "http" in ports:
                return ports
    raise Failure(f"The server did not start: {line.strip()}")
