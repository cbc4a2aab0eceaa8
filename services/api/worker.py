"""Runs an auditing command in a process of its own, so that it can never hold up matching."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import suppress

from litestar import Response
from litestar.response import Stream

from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres.database import Database
from services.live.throttle import Throttled

MOST_AT_ONCE = 2
CHUNK = 1 << 16
_DAMAGED, _BAD_INPUT = 1, 2
_PROGRAM = "import os; os.nice(10); from services.cli.launch import launch; launch()"


class Workers:
    def __init__(self, database: Database) -> None:
        # In the environment, because a DSN among the arguments would show its password to other users.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")}
        self._environment = inherited | {"LIMITUP_DSN": database.dsn, "LIMITUP_SCHEMA": database.schema}
        self._running: list[asyncio.subprocess.Process] = []
        self._starting = asyncio.Lock()

    async def answer(
        self,
        command: str,
        arguments: Sequence[object],
        options: Mapping[str, object],
        media_type: str,
        given: bytes = b"",
    ) -> Response[object]:
        """The command's output, streamed. A caller's text is only ever a value, and never an option."""
        words = [*command.split(), *_options(options), "--", *map(str, arguments)]
        if any(not word.isprintable() or len(word) > 4096 for word in words):
            raise BadInput("A parameter has a control character in it, or is too long")
        process = await self._start(words)
        assert process.stdin and process.stdout and process.stderr
        with suppress(ConnectionError):
            process.stdin.write(given)
            process.stdin.close()
        complaint = asyncio.create_task(process.stderr.read())
        if not (first := await process.stdout.read(CHUNK)) and (code := await process.wait()):
            message = (await complaint).decode(errors="replace").strip().removeprefix("limitup: ")
            raise BadInput(message) if code == _BAD_INPUT else Unavailable(message)
        return Stream(_rest(process, process.stdout, first, complaint), media_type=media_type)  # type: ignore[return-value]

    def stop(self) -> None:
        for process in self._running:
            _end(process)

    async def _start(self, words: list[str]) -> asyncio.subprocess.Process:
        async with self._starting:
            self._running = [process for process in self._running if process.returncode is None]
            if len(self._running) >= MOST_AT_ONCE:
                raise Throttled(f"{MOST_AT_ONCE} audits are running already; try again when one has finished")
            pipe = asyncio.subprocess.PIPE
            process = await asyncio.create_subprocess_exec(
                sys.executable,
                "-P",
                "-c",
                _PROGRAM,
                *words,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                env=self._environment,
            )
            self._running.append(process)
            return process


def _options(options: Mapping[str, object]) -> list[str]:
    values = {name: value if isinstance(value, list) else [value] for name, value in options.items()}
    return [f"--{name}={value}" for name, each in values.items() for value in each if value is not None]


async def _rest(
    process: asyncio.subprocess.Process,
    output: asyncio.StreamReader,
    first: bytes,
    complaint: asyncio.Task[bytes],
) -> AsyncIterator[bytes]:
    try:
        chunk = first
        while chunk:
            yield chunk
            chunk = await output.read(CHUNK)
        # `verify` has told of damage in its output. Anything else must not pass for a whole answer.
        if await process.wait() and not (
            process.returncode == _DAMAGED and first.startswith(b'{"type":"damaged"')
        ):
            raise Unavailable((await complaint).decode(errors="replace").strip())
    finally:
        _end(process)


def _end(process: asyncio.subprocess.Process) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            process.kill()
