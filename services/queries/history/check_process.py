"""A process that checks stretches of the log, and the parent's end of the socket to it."""

import asyncio
import gc
import os
import signal
import socket
import traceback
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from typing import NoReturn

from msgspec import Struct, msgpack

from infrastructure.errors import Damaged, TooNew, Unavailable
from infrastructure.forking import close_all_but, fork
from services.queries.history.stretch_check import Checked, Part, StretchCheck

_LENGTH = 8  # bytes before each message
_STDERR = 2


class _Answer(Struct):
    checked: Checked | None = None
    problem: str = ""
    damaged_seq: int | None = None  # a problem without one is a newer edition


class CheckProcess:
    """The next part is sent while one is in hand, so that the process does not wait for it."""

    def __init__(self, parts: asyncio.StreamWriter, answers: asyncio.StreamReader) -> None:
        self._parts, self._answers = parts, answers

    async def check(self, parts: AsyncIterator[Part]) -> AsyncIterator[Checked]:
        try:
            await self._send(await anext(parts))
            async for part in parts:
                await self._send(part)
                yield await self._answer()
            yield await self._answer()
        except (asyncio.IncompleteReadError, ConnectionError):
            raise Unavailable("A checking process died, perhaps for want of memory") from None

    async def _send(self, part: Part) -> None:
        if self._parts.is_closing():
            raise ConnectionError
        self._parts.write(_framed(part))
        await self._parts.drain()

    async def _answer(self) -> Checked:
        length = int.from_bytes(await self._answers.readexactly(_LENGTH))
        answer = msgpack.decode(await self._answers.readexactly(length), type=_Answer)
        if answer.checked:
            return answer.checked
        if answer.damaged_seq is None:
            raise TooNew(answer.problem)
        raise Damaged(answer.damaged_seq, answer.problem)


@asynccontextmanager
async def check_process() -> AsyncIterator[CheckProcess]:
    """It is forked, so it has nothing to import. If the parent is killed, its input ends, and it stops."""
    with ExitStack() as stack:
        try:
            ours, theirs = map(stack.enter_context, socket.socketpair())
            if not (pid := fork()):
                _be_the_child(theirs)
        except OSError as error:
            raise Unavailable(f"Cannot start a process to check the log: {error}") from None
        stack.callback(_end, pid)
        theirs.close()
        answers, parts = await asyncio.open_unix_connection(sock=ours.dup())  # which it closes
        stack.callback(parts.transport.abort)
        yield CheckProcess(parts, answers)


def _end(pid: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def _be_the_child(parent: socket.socket) -> NoReturn:
    try:
        gc.freeze()  # or every full collection would look through all that it has inherited
        close_all_but(_STDERR, parent.fileno())
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _answer_all(parent)
    except ConnectionError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _answer_all(parent: socket.socket) -> None:
    check, read, answer = StretchCheck(), parent.makefile("rb").read, _Answer()
    decode = msgpack.Decoder(Part).decode
    while (length := int.from_bytes(read(_LENGTH))) and len(message := read(length)) == length:
        try:
            if not answer.problem:  # or this part was sent before the parent had heard of it
                answer = _Answer(check.take(decode(message)))
        except Damaged as damage:
            answer = _Answer(None, str(damage).removeprefix(f"seq {damage.seq} "), damage.seq)
        except TooNew as error:
            answer = _Answer(None, str(error))
        parent.sendall(_framed(answer))


def _framed(message: Part | _Answer) -> bytearray:
    framed = bytearray(_LENGTH)
    msgpack.Encoder().encode_into(message, framed, _LENGTH)
    framed[:_LENGTH] = (len(framed) - _LENGTH).to_bytes(_LENGTH)
    return framed
