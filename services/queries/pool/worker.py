"""A worker answers one query after another, on a connection that it keeps."""

import asyncio
import os
import pickle
import resource
import signal
import socket
import struct
import traceback
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any, NamedTuple, NoReturn

import uvloop

from infrastructure.errors import BadInput, Damaged, Failure, Unavailable
from infrastructure.postgres.database import DRIVER_ERRORS, Connection, Database, describe
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import stored_format
from infrastructure.postgres.session import CONNECT_SECONDS
from services.queries.query import Query, Reading

LENGTH = struct.Struct("!I")
MOST_GROWTH = 2  # times its first size. Python seldom gives memory back, so a larger worker ends

Job = tuple[Database, Query[Any], int]  # the last is the output's file descriptor
_LOST = (*DRIVER_ERRORS, ConnectionError, TimeoutError)


class Outcome(NamedTuple):
    seq: int = 0  # the last in the log that was read
    failure: BadInput | Unavailable | None = None
    traceback: str = ""  # of a failure that is Limitup's own fault
    stays: bool = False  # for another job


def framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return LENGTH.pack(len(data)) + data


def received_file(peer: socket.socket) -> int | None:
    """None once the peer has gone."""
    with suppress(ConnectionError):
        _, descriptors, _, _ = socket.recv_fds(peer, 1, 1)
        return next(iter(descriptors), None)
    return None


def serve(server: socket.socket) -> NoReturn:
    os.setpgid(0, 0)  # so that its children end with it
    try:
        jobs: SimpleQueue[Job] = SimpleQueue()
        Thread(target=_listen, args=(server, jobs), daemon=True).start()
        session, largest = _Session(), MOST_GROWTH * _peak_memory()
        with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            while True:
                outcome = runner.run(_outcome_of(session, *jobs.get()))
                server.sendall(framed(outcome._replace(stays=outcome.stays and _peak_memory() <= largest)))
    finally:
        _end()


def _listen(server: socket.socket, jobs: SimpleQueue[Job]) -> NoReturn:
    """In a thread, to hear the server hang up or die even in the middle of a job."""
    try:
        while (output := received_file(server)) is not None:
            (length,) = LENGTH.unpack(server.recv(LENGTH.size, socket.MSG_WAITALL))
            database, query = pickle.loads(server.recv(length, socket.MSG_WAITALL))
            jobs.put((database, query, output))
    finally:
        _end()


def _end() -> NoReturn:
    os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


async def _outcome_of(session: "_Session", database: Database, query: Query[Any], output: int) -> Outcome:
    try:
        with open(output, "wb") as file:
            return Outcome(await session.answer(database, query, file), stays=True)
    except BadInput as failure:
        return Outcome(failure=BadInput(str(failure)), stays=True)
    except Damaged as damage:
        return Outcome(failure=Unavailable(f"The log is damaged: {damage}"))
    except Failure as failure:
        return Outcome(failure=Unavailable(str(failure)))
    except _LOST as error:
        return Outcome(failure=Unavailable(f"The database failed: {describe(error)}"))
    except OSError as error:
        return Outcome(failure=Unavailable(f"Cannot write the output: {error.strerror}"))
    except Exception as error:
        fault = Unavailable(f"Unexpected {error!r}. The server's log shows where; please report it")
        return Outcome(failure=fault, traceback=traceback.format_exc())


class _Session:
    """Each query has a read-only transaction of its own, and none is open between them."""

    def __init__(self) -> None:
        self._connection: Connection | None = None

    async def answer(self, database: Database, query: Query[Any], output: IO[bytes]) -> int:
        connection = await self._begin(database)
        try:
            if not await stored_format(connection):
                raise Unavailable(f"There is no log in the schema {database.schema}")
            log = Log(connection, database)
            await log.edition()
            seq = await log.last_seq()
            await query.write(Reading(log), output.write)
            return seq
        finally:
            with suppress(*_LOST):  # the next query finds that out, and connects again
                await connection.execute("ROLLBACK", timeout=CONNECT_SECONDS)

    async def _begin(self, database: Database) -> Connection:
        begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        if self._connection:
            with suppress(*_LOST):  # Postgres may have restarted since the last query
                await self._connection.execute(begin, timeout=CONNECT_SECONDS)
                return self._connection
            self._connection.terminate()
        self._connection = await database.open()
        await self._connection.execute(begin)
        return self._connection
