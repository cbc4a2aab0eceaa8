"""Debian's nats-server, on loopback."""

import asyncio
import os
import shutil
import socket
import subprocess

import nats

from tests.support.command import eventually
from tests.support.postgres import free_port, missing


def nats_program():
    return shutil.which("nats-server", path=f"{os.environ['PATH']}:/usr/sbin") or missing("nats-server")


class NatsServer:
    def __init__(self, folder, settings="jetstream {}"):
        self.port = free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        (folder / "nats.conf").write_text(
            settings.replace("jetstream {", f'jetstream {{ store_dir: "{folder}"')
        )
        self._command = [nats_program(), "-a", "127.0.0.1", "-p", str(self.port), "-c", folder / "nats.conf"]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        assert eventually(self._listens)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def ask(self, question):
        """`question` is given JetStream."""

        async def connected():
            async with await nats.connect(self.url) as client:
                return await question(client.jetstream())

        return asyncio.run(connected())

    def _listens(self):
        assert self._process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
