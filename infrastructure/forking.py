"""Works on a copy of this process's memory, which the kernel makes without copying it all."""

import asyncio
import gc
import os
import pickle
import signal
import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any, BinaryIO, NoReturn, TypeVar

T = TypeVar("T")

LONGEST = 600  # seconds


async def in_child(work: Callable[[], T]) -> T:
    """`work` sees memory as it is at this call, and changes nothing here. It can use no open file or socket.

    Raises OSError if there is no result.
    """
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as results:
        try:
            if not (pid := fork()):
                _be_the_child(work, writing)
        finally:
            os.close(writing)
        answer = asyncio.create_task(asyncio.to_thread(_load, results))
        try:
            await asyncio.wait([answer])
        finally:
            os.kill(pid, signal.SIGKILL)
            await asyncio.gather(answer, asyncio.to_thread(os.waitpid, pid, 0), return_exceptions=True)
    result: T | OSError = answer.result()
    if isinstance(result, OSError):
        raise result
    return result


def fork() -> int:
    with warnings.catch_warnings(category=DeprecationWarning, action="ignore"):  # for other threads
        return os.fork()


def close_all_but(*kept: int) -> None:
    """Closes a child's other files, so that no socket, port or writer's lock outlives the parent."""
    for before, after in pairwise([-1, *sorted(kept), os.sysconf("SC_OPEN_MAX")]):
        if after > before + 1:
            os.closerange(before + 1, after)


def _load(results: BinaryIO) -> Any:
    try:
        return pickle.load(results)
    except (EOFError, pickle.UnpicklingError):
        return ChildProcessError("a child process died, perhaps for want of memory")


def _be_the_child(work: Callable[[], object], results: int) -> NoReturn:
    try:
        close_all_but(results)
        gc.disable()  # a collection would touch, and so copy, every page
        signal.set_wakeup_fd(-1)
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
            signal.signal(stop, signal.SIG_DFL)
        signal.alarm(LONGEST)
        os.nice(5)
        try:
            result = work()
        except Exception as error:
            result = ChildProcessError(repr(error))
        with os.fdopen(results, "wb") as pipe:
            pickle.dump(result, pipe)
    finally:
        os._exit(0)
