"""A data folder, and the file locks by which Limitup commands share its server.

The system frees a lock when its holder dies, so a killed command leaves nothing stale behind.
"""

import fcntl
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

GATE = "gate.lock"  # held by whoever is starting or stopping the server
USERS = "users.lock"  # shared by every command that is using it
SERVER = "server.lock"  # held by Postgres's own processes; it names the running server's process id

POLL_SECONDS = 0.01
STOP_SECONDS = 60


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cluster = path / "postgres"
        self.server_log = path / "postgres.log"

    @contextmanager
    def lock(self, name: str, mode: int = fcntl.LOCK_EX) -> Iterator[int]:
        descriptor = open_private(self.path / name)
        try:
            fcntl.flock(descriptor, mode)
            yield descriptor
        finally:
            os.close(descriptor)

    @contextmanager
    def server_lock(self) -> Iterator[int]:
        """To hand to a Postgres program that is about to start."""
        with self.lock(SERVER) as descriptor:
            os.ftruncate(descriptor, 0)
            yield descriptor

    def is_held(self, name: str) -> bool:
        """Call it only while holding the lock on `gate.lock`."""
        try:
            with self.lock(name, fcntl.LOCK_EX | fcntl.LOCK_NB):
                return False
        except BlockingIOError:
            return True

    def postmaster(self) -> list[str]:
        """The lines of Postgres's own lock file: its process id first, its status last."""
        try:
            return (self.cluster / "postmaster.pid").read_text(errors="replace").splitlines()
        except FileNotFoundError:
            return []

    def stop_if_unused(self, *, wait: bool = True) -> None:
        """Without `wait`, raises BlockingIOError if another process holds `gate.lock`."""
        with self.lock(GATE, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB):
            # Not the id in postmaster.pid: after a crash that is stale, and may be another program's by now.
            if (
                self.is_held(USERS)
                or not self.is_held(SERVER)
                or not (pid := (self.path / SERVER).read_text())
            ):
                return
            with suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGINT)
            deadline = time.monotonic() + STOP_SECONDS
            while self.is_held(SERVER) and time.monotonic() < deadline:
                time.sleep(POLL_SECONDS)


def open_private(path: Path, flags: int = 0) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW | flags, 0o600)
