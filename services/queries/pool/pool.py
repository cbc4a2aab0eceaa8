"""The server's side: it hands each query to an idle worker, or has a new one made."""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

import structlog

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Database
from services.queries.pool.worker import LENGTH, Outcome, framed
from services.queries.query import Query

IDLE_SECONDS = 600  # a worker that has had no job for so long ends, and frees its connection
_PROGRAM = "import os; os.nice(10); from services.queries.pool.parent import main; main()"

logger = structlog.get_logger()


class Pool:
    """It sets no limit on the queries that run at once; its caller does."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._parent: _Parent | None = None
        self._idle: dict[socket.socket, asyncio.TimerHandle] = {}  # the latest used is last
        self._workers: set[socket.socket] = set()
        self._stopped = False

    def warm_up(self) -> None:
        """Does the slow part of starting, which the first query would otherwise wait for."""
        if not self._stopped:
            with suppress(OSError):  # that query will report it
                self._living_parent()

    async def run(self, query: Query[Any], output: IO[bytes]) -> int:
        """Writes the answer, and gives the last seq of the log that was read. Cancelling ends the worker."""
        try:
            outcome = await self._outcome_of(query, output)
        except (ConnectionError, EOFError):
            raise Unavailable("The audit was stopped before it had finished") from None
        if outcome.traceback:
            logger.error("query_failed", query=type(query).__name__, exception=outcome.traceback)
        if outcome.failure:
            raise outcome.failure
        return outcome.seq

    def stop(self) -> None:
        self._stopped = True
        for worker in list(self._idle):
            self._end(worker)
        for worker in self._workers:
            _hang_up(worker)  # `run` is still reading from it
        if self._parent:
            self._parent.end()

    async def _outcome_of(self, query: Query[Any], output: IO[bytes]) -> Outcome:
        while self._idle:
            worker, expiry = self._idle.popitem()
            expiry.cancel()
            with suppress(ConnectionError):  # it died while it was idle
                return await self._employ(worker, query, output)
        if self._stopped:
            raise Unavailable("This server is shutting down")
        worker = self._living_parent().fork()
        self._workers.add(worker)
        return await self._employ(worker, query, output)

    async def _employ(self, worker: socket.socket, query: Query[Any], output: IO[bytes]) -> Outcome:
        try:
            outcome = await _exchange(worker, (self._database, query), output)
        except BaseException:
            self._end(worker)
            raise
        if outcome.stays and not self._stopped:
            self._idle[worker] = asyncio.get_running_loop().call_later(IDLE_SECONDS, self._end, worker)
        else:
            self._end(worker)
        return outcome

    def _living_parent(self) -> "_Parent":
        if not self._parent or self._parent.process.poll() is not None:
            if self._parent:
                self._parent.end()
            self._parent = _Parent()
        return self._parent

    def _end(self, worker: socket.socket) -> None:
        if expiry := self._idle.pop(worker, None):
            expiry.cancel()
        self._workers.discard(worker)
        _hang_up(worker)
        worker.close()


class _Parent:
    """A fresh process, so that it has none of the server's sockets or locks to pass on to its workers."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(False)
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")},
                process_group=0,  # out of reach of the terminal's Ctrl-C
            )

    def fork(self) -> socket.socket:
        """The new worker's socket, which can be written to at once."""
        ours, theirs = socket.socketpair()
        with theirs:
            try:
                socket.send_fds(self._socket, [b"."], [theirs.fileno()])
            except OSError:
                ours.close()
                raise
        ours.setblocking(False)
        return ours

    def end(self) -> None:
        self._socket.close()
        self.process.kill()
        self.process.wait()


async def _exchange(worker: socket.socket, job: object, output: IO[bytes]) -> Outcome:
    """Raises ConnectionError if the worker died before it had read the job, and EOFError if after."""
    socket.send_fds(worker, [b"."], [output.fileno()])
    await asyncio.get_running_loop().sock_sendall(worker, framed(job))
    (length,) = LENGTH.unpack(await _receive(worker, LENGTH.size))
    outcome: Outcome = pickle.loads(await _receive(worker, length))
    return outcome


async def _receive(worker: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := await asyncio.get_running_loop().sock_recv(worker, size - len(data))):
            raise EOFError
        data += more
    return data


def _hang_up(worker: socket.socket) -> None:
    """A worker ends itself, and its children, as soon as its socket closes."""
    with suppress(OSError):
        worker.shutdown(socket.SHUT_RDWR)
