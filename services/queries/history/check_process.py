"""A process that checks stretches of the log, and the parent's end of the pipes to it."""

import asyncio
import fcntl
import gc
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from msgspec import Struct, msgpack

from infrastructure.errors import Damaged, TooNew, Unavailable
from services.queries.history.stretch_check import Checked, Part, StretchCheck

_LENGTH = 8  # bytes before each message
_PIPE_BYTES = 1 << 20  # room for a whole part
# Ctrl-C is for the parent to handle. With the parent's path, it runs the same code from any folder.
_PROGRAM = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__name__} import main
main()
"""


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
    """If the parent is killed, the process comes to the end of its input, and stops by itself."""
    pipe = asyncio.subprocess.PIPE
    try:
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-c", _PROGRAM, *sys.path, stdin=pipe, stdout=pipe
        )
    except OSError as error:
        raise Unavailable(f"Cannot start a process to check the log: {error}") from None
    try:
        assert process.stdin
        assert process.stdout
        yield CheckProcess(process.stdin, process.stdout)
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    gc.freeze()  # or every full collection would look through all that was imported
    with suppress(AttributeError, OSError):  # only Linux can widen a pipe
        fcntl.fcntl(sys.stdin, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    check, read, answer = StretchCheck(), sys.stdin.buffer.read, _Answer()
    decode = msgpack.Decoder(Part).decode
    while (length := int.from_bytes(read(_LENGTH))) and len(message := read(length)) == length:
        try:
            if not answer.problem:  # or this part was sent before the parent had heard of it
                answer = _Answer(check.take(decode(message)))
        except Damaged as damage:
            answer = _Answer(None, str(damage).removeprefix(f"seq {damage.seq} "), damage.seq)
        except TooNew as error:
            answer = _Answer(None, str(error))
        sys.stdout.buffer.write(_framed(answer))
        sys.stdout.buffer.flush()


def _framed(message: Part | _Answer) -> bytes:
    encoded = msgpack.encode(message)
    return len(encoded).to_bytes(_LENGTH) + encoded
