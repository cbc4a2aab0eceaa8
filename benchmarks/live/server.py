"""`limitup serve` with FIX on, in a process of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from time import monotonic, sleep
from urllib.request import ProxyHandler, build_opener

from domain.times import Timestamp
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database

HOST = "127.0.0.1"
PATIENCE = 300  # seconds, for anything

_SERVE = [sys.executable, "-c", "from services.cli.launch import launch; launch()", "serve"]


class Server:
    def __init__(self, process: subprocess.Popen[bytes], log: Path, database: Database) -> None:
        self.database = database
        self._process, self._log = process, log

    def logged(self, event: str, **details: object) -> list[dict]:
        lines = (json.loads(line) for line in self._log.read_text().split("\n")[:-1] if line.startswith("{"))
        return [line for line in lines if line["event"] == event and details.items() <= line.items()]

    def wait_for(self, event: str, **details: object) -> dict:
        deadline = monotonic() + PATIENCE
        while not (lines := self.logged(event, **details)):
            if self._process.poll() is not None or monotonic() > deadline:
                raise Failure(f"The server did not start: {self._log.read_text()[-500:]}")
            sleep(0.02)
        return lines[-1]

    def port(self, protocol: str = "http") -> int:
        return self.wait_for("listening", protocol=protocol)["port"]

    def metric(self, name: str) -> float:
        with build_opener(ProxyHandler({})).open(f"http://{HOST}:{self.port()}/metrics") as answer:
            lines = answer.read().decode().splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(f"{name} "))


@contextmanager
def serving(
    database: Database, clock: Timestamp, *, standby: bool = False, read_only: bool = False
) -> Iterator[Server]:
    options = ["--port=0", "--read-only" if read_only else "--fix-port=0", f"--clock={clock}"]
    options += ["--standby"] * standby
    environment = {name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")}
    environment |= {"LIMITUP_DSN": database.dsn, "LIMITUP_SCHEMA": database.schema}
    with (
        NamedTemporaryFile() as log,
        subprocess.Popen([*_SERVE, *options], env=environment, stderr=log) as process,
    ):
        try:
            server = Server(process, Path(log.name), database)
            server.wait_for("state", state="read_only" if read_only else "standby" if standby else "writer")
            yield server
        finally:
            process.terminate()
