"""A server's signing. A process of its own does the work, so the writer's loop only says when."""

import asyncio
import os
import pickle
import sys
import time
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from datetime import date
from pathlib import Path

import msgspec
import structlog

from domain.market import Market
from infrastructure.errors import Damaged, Failure, NotProved, Unavailable
from infrastructure.logs import configure_logging
from infrastructure.postgres.database import Database
from services.engine.duties import ROUND, alongside
from services.engine.service import Service
from services.engine.signing import keep_up_with_other_signer, sign_checkpoint
from services.engine.writer import Writer

EVERY = 60  # seconds
RETRY = 5  # seconds, after a failure that is not a refusal
REST = 12  # times as long as a refusal took, since it may have read the whole log
STANDBY_LOOKS_EVERY = 0.5  # seconds

# Its own group is out of reach of Ctrl-C. To a new session, Linux would give a full share of the cores.
_PROGRAM = "import os; os.setpgrp(); os.nice(10); from services.engine.signer import main; main()"

logger = structlog.get_logger()


class Outcome(msgspec.Struct):
    problem: str = ""
    is_refusal: bool = False


class Signer:
    def __init__(self, database: Database, key_file: Path) -> None:
        self.problem = ""  # why the last try signed nothing
        self._database, self._key_file = database, key_file.absolute()
        self._process: asyncio.subprocess.Process | None = None

    def gateway(self, writer: Writer) -> AbstractAsyncContextManager[None]:
        """For a server's turn as the writer. Trading goes on whether or not it can sign."""
        return alongside(self._keep_signing(writer))

    @asynccontextmanager
    async def standing_by(self, service: Service) -> AsyncIterator[None]:
        """Meanwhile it copies what the writer signs, to know what it must extend if it takes over."""
        async with alongside(self._keep_copying(service)):
            yield

    async def sign(self) -> Outcome:
        try:
            process = self._process = self._process or await self._start()
            assert process.stdin
            assert process.stdout
            process.stdin.write(pickle.dumps((self._database, self._key_file)))
            return msgspec.json.decode(await process.stdout.readline(), type=Outcome)
        except (OSError, RuntimeError, msgspec.DecodeError):
            await self.stop()
            return Outcome("The signing process died, or could not be started")

    async def stop(self) -> None:
        """At any moment: a checkpoint is kept whole or not at all."""
        if process := self._process:
            self._process = None
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    async def _start(self) -> asyncio.subprocess.Process:
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-c", _PROGRAM),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env={name: value for name, value in os.environ.items() if not name.startswith("LIMITUP_")},
        )

    async def _keep_signing(self, writer: Writer) -> None:
        signed_on, due = None, 0.0
        try:
            while True:
                today = await writer.query(_trade_date)  # it waits until a day's end is durable
                if (began := time.monotonic()) >= due or (today != signed_on and not self.problem):
                    outcome = await self.sign()
                    self._report(outcome)
                    signed_on, due = today, _next_try(outcome, began)
                await asyncio.sleep(ROUND)
        finally:
            self.problem = ""
            await self.stop()

    async def _keep_copying(self, service: Service) -> None:
        said = ""
        while True:
            if service.state == "standby":
                try:
                    async with service.source.readers.log() as log:
                        await keep_up_with_other_signer(log, self._key_file)
                except Unavailable:
                    pass  # the server says so itself
                except Failure as failure:
                    if said != (said := str(failure)):
                        logger.error("checkpoint_not_copied", cause=said)
            await asyncio.sleep(STANDBY_LOOKS_EVERY)

    def _report(self, outcome: Outcome) -> None:
        if outcome.is_refusal or outcome.problem not in ("", self.problem):
            logger.error("not_signed", cause=outcome.problem)
        self.problem = outcome.problem


def _trade_date(market: Market) -> date:
    return market.venue.trade_date


def _next_try(outcome: Outcome, began: float) -> float:
    if outcome.is_refusal:
        return began + max(EVERY, REST * (time.monotonic() - began))
    return time.monotonic() + RETRY if outcome.problem else began + EVERY


def main() -> None:
    """The signing process. It signs once for each request, and ends with the server."""
    configure_logging()
    with suppress(AttributeError, OSError):  # only on Linux: the writer then never waits for its core
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    with suppress(EOFError, BrokenPipeError):
        while True:
            database, key_file = pickle.load(sys.stdin.buffer)
            try:
                asyncio.run(sign_checkpoint(database, key_file))
                outcome = Outcome()
            except Damaged as damage:
                outcome = Outcome(f"Refusing to sign. The log is damaged: {damage}", is_refusal=True)
            except Failure as failure:
                outcome = Outcome(str(failure), is_refusal=isinstance(failure, NotProved))
            os.write(sys.stdout.fileno(), msgspec.json.encode(outcome) + b"\n")
