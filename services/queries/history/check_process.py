"""A process that reads and checks stretches of the log, and the parent's end of the socket to it."""

import asyncio
import gc
import os
import signal
import socket
import traceback
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from typing import NoReturn

import structlog
from msgspec import Struct, json

from infrastructure.errors import Damaged, Failure, TooNew, Unavailable
from infrastructure.forking import close_all_but, fork
from infrastructure.postgres.log import SharedLog
from services.queries.history.stretch_check import Checked
from services.queries.history.stretches import Stretch, Stretches

_STDERR = 2

logger = structlog.get_logger()


class _Problem(Struct, tag=True):
    text: str
    damaged_seq: int | None = None
    is_too_new: bool = False

    def as_error(self) -> Failure:
        if self.damaged_seq is not None:
            return Damaged(self.damaged_seq, self.text)
        return TooNew(self.text) if self.is_too_new else Unavailable(self.text)


class _Progress(Struct, tag=True):
    checked: Checked


class _Ready(Struct, tag=True):
    """For a stretch: it has connected, or has finished the last."""


_Answer = _Problem | _Progress | _Ready


class CheckProcess:
    def __init__(
        self, stretches: Stretches, requests: asyncio.StreamWriter, answers: asyncio.StreamReader
    ) -> None:
        self._stretches, self._requests, self._answers = stretches, requests, answers
        self._has_connected: bool | None = None

    async def check(self, stretch: Stretch) -> AsyncIterator[Checked]:
        """If the database has no connection for the process, the parent does its share."""
        if self._has_connected is None:
            if isinstance(greeting := await self._answer(), _Problem):
                logger.warning("verify_has_fewer_processes", cause=greeting.text)
            self._has_connected = isinstance(greeting, _Ready)
        async for checked in self._ask(stretch) if self._has_connected else self._stretches.check(stretch):
            yield checked

    async def _ask(self, stretch: Stretch) -> AsyncIterator[Checked]:
        if not self._requests.is_closing():
            self._requests.write(json.encode(stretch) + b"\n")
        while isinstance(answer := await self._answer(), _Progress):
            yield answer.checked
        if isinstance(answer, _Problem):
            raise answer.as_error()

    async def _answer(self) -> _Answer:
        try:
            answer: _Answer = json.decode(await self._answers.readuntil(), type=_Answer)
        except (asyncio.IncompleteReadError, ConnectionError):
            raise Unavailable("A checking process died, perhaps for want of memory") from None
        return answer


@asynccontextmanager
async def check_process(stretches: Stretches, log: SharedLog) -> AsyncIterator[CheckProcess]:
    """It is forked, so it has nothing to import. If the parent is killed, its socket closes, and it stops."""
    with ExitStack() as stack:
        try:
            ours, theirs = map(stack.enter_context, socket.socketpair())
            if not (pid := fork()):
                _be_the_child(theirs, stretches, log)
        except OSError as error:
            raise Unavailable(f"Cannot start a process to check the log: {error}") from None
        stack.callback(_end, pid)
        theirs.close()
        # It closes the copy. A problem can quote a name of any length.
        answers, requests = await asyncio.open_unix_connection(sock=ours.dup(), limit=2**30)
        stack.callback(requests.transport.abort)
        yield CheckProcess(stretches, requests, answers)


def _end(pid: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def _be_the_child(parent: socket.socket, stretches: Stretches, log: SharedLog) -> NoReturn:
    try:
        gc.freeze()  # or every full collection would look through all that it has inherited
        close_all_but(_STDERR, parent.fileno())
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        # Not uvloop, which shares state with the parent's loop.
        asyncio.SelectorEventLoop().run_until_complete(_answer_all(parent, stretches, log))
    except ConnectionError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


async def _answer_all(parent: socket.socket, stretches: Stretches, shared: SharedLog) -> None:
    def say(answer: _Answer) -> None:
        with suppress(ConnectionError):
            return parent.sendall(json.encode(answer) + b"\n")
        os._exit(0)

    try:
        async with shared.read() as log:
            own = stretches.through(log)
            say(_Ready())
            for request in parent.makefile("rb"):
                async for checked in own.check(json.decode(request, type=Stretch)):
                    say(_Progress(checked))
                say(_Ready())
    except Damaged as damage:
        say(_Problem(str(damage).removeprefix(f"seq {damage.seq} "), damage.seq))
    except Failure as failure:
        say(_Problem(str(failure), is_too_new=isinstance(failure, TooNew)))
