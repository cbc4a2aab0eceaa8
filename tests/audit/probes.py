"""Queries that tell about the worker that answers them."""

import os
import subprocess
import sys
from pathlib import Path

from services.queries.query import Query


class Describe(Query, frozen=True):
    megabytes: int = 0  # to use on the way

    async def answer(self, reading):
        b"x" * (self.megabytes << 20)
        backend = await reading.log.connection.fetchval("SELECT pg_backend_pid()")
        return {"pid": os.getpid(), "parent": os.getppid(), "backend": backend, "nice": os.nice(0)}


class Spin(Query, frozen=True):
    """It starts a child, says who they are in a file, and never gives its event loop a turn."""

    path: str

    async def answer(self, _):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
        Path(self.path).write_text(f"{os.getpid()} {child.pid} {os.getppid()}")
        while True:
            pass


class Fail(Query, frozen=True):
    async def answer(self, _):
        raise KeyError("a fault")
