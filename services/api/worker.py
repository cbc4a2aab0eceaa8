"""Runs an auditing command in a process of its own, so that it can never hold up matching."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from tempfile import TemporaryFile
from typing import IO

import structlog

from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres.database import Database
from services.engine.slots import Slots
from services.engine.throttle import Throttled

MOST_AT_ONCE = 3  # audits
CHARTS_AT_ONCE = 2
LONGEST_QUEUE = 16  # of each, for one sender
PATIENCE = 60  # seconds, for a client to take the next piece of an answer
CHUNK = 1 << 16
LONGEST_WORD = 4096
_DAMAGED, _BAD_INPUT = 1, 2
_PROGRAM = "import os; os.nice(10); from services.cli.launch import launch; launch()"

logger = structlog.get_logger()


def command_line(command: str, arguments: Sequence[object], options: Mapping[str, object]) -> list[str]:
    """A caller's text is only ever a value, and never an option."""
    words = command.split()
    for name, given in options.items():
        values = given if isinstance(given, list) else [given]
        option = f"--{name.replace('_', '-')}"
        words += [option if value is True else f"{option}={value}" for value in values if value is not None]
    words += ["--", *map(str, arguments)]
    if any(not word.isprintable() or len(word) > LONGEST_WORD for word in words):
        raise BadInput("A parameter has a control character in it, or is too long")
    return words


class Output:
    """A finished command's. It waits in a nameless file, so that a slow client keeps no worker."""

    def __init__(self, file: IO[bytes]) -> None:
        self.size = os.fstat(file.fileno()).st_size
        self._file = file
        file.seek(0)
        self._expiry = asyncio.get_running_loop().call_later(PATIENCE, file.close)

    async def chunks(self) -> AsyncIterator[bytes]:
        """The file is given up if the client stalls. The answer then falls short of its stated length."""
        try:
            while not self._file.closed:
                self._expiry.cancel()
                if not (chunk := await asyncio.to_thread(self._file.read, CHUNK)):
                    return
                self._expiry = asyncio.get_running_loop().call_later(PATIENCE, self._file.close)
                yield chunk
        finally:
            self._file.close()


class Workers:
    def __init__(self, database: Database) -> None:
        # In the environment, because a DSN among the arguments would show its password to other users.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")}
        self._environment = inherited | {"LIMITUP_DSN": database.dsn, "LIMITUP_SCHEMA": database.schema}
        self._audits = Slots(MOST_AT_ONCE, each=MOST_AT_ONCE - 1)
        # Work for any role has slots of its own, so that members cannot keep an auditor out.
        self._charts = Slots(CHARTS_AT_ONCE, each=CHARTS_AT_ONCE - 1)
        self._stopped = False
        self._running: set[asyncio.subprocess.Process] = set()

    async def run(
        self, sender: str, words: list[str], given: bytes = b"", *, is_public: bool = False
    ) -> Output:
        """Raises the command's failure, so that none passes for an answer. Cancelling ends the process."""
        slots, kind = (self._charts, "charts") if is_public else (self._audits, "audits")
        if slots.wanted_by(sender) >= LONGEST_QUEUE:
            raise Throttled(f"{sender} already has {LONGEST_QUEUE} {kind} running or waiting; let one finish")
        try:
            async with slots.hold(sender):
                return await self._run(words, given)
        except Unavailable as failure:
            if not is_public:
                raise
            # What is wrong with the log may name a member, so only staff are told.
            logger.error("chart_failed", cause=str(failure))
            raise Unavailable("The chart could not be prepared; the server's log says why") from None

    async def _run(self, words: list[str], given: bytes) -> Output:
        if self._stopped:
            raise Unavailable("This server is shutting down")
        with ExitStack() as unless_sound:
            try:
                file = unless_sound.enter_context(TemporaryFile())
                code, complaint = await self._finish(words, given, file)
            except OSError as error:
                raise Unavailable(f"The audit could not be started: {error.strerror}") from None
            if code == _BAD_INPUT:
                raise BadInput(complaint)
            if code and (words[0], code) != ("verify", _DAMAGED):  # for verify, damage is an answer
                raise Unavailable(complaint or "The audit was stopped before it had finished")
            unless_sound.pop_all()
        return Output(file)

    def stop(self) -> None:
        self._stopped = True
        for process in self._running:
            _end(process)

    async def _finish(self, words: list[str], given: bytes, output: IO[bytes]) -> tuple[int, str]:
        """Gives the exit code, and what was written to standard error."""
        program, pipe = (sys.executable, "-P", "-c", _PROGRAM), asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            *program, *words, stdin=pipe, stdout=output, stderr=pipe, env=self._environment
        )
        self._running.add(process)
        try:
            # Python 3.11 closes standard input only if it has something to write.
            _, complaint = await process.communicate(given + b"\n")
            return await process.wait(), complaint.decode(errors="replace").strip().removeprefix("limitup: ")
        finally:
            self._running.discard(process)
            _end(process)


def _end(process: asyncio.subprocess.Process) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            process.kill()
