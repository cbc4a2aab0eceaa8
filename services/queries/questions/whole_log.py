"""Verifying the log, and exporting it."""

import re
from datetime import date

from msgspec import Struct

from infrastructure.archive import Archive, ArchiveWriter
from infrastructure.codec import encode
from infrastructure.errors import BadInput, Damaged
from infrastructure.input.fields import shown
from infrastructure.proofs.formats import Checkpoint
from services.engine.proving import ExtensionCheck
from services.engine.recovery import Progress
from services.queries.history.verify import Verified, verify, verify_archive
from services.queries.query import Put, Query, Reading


class Damage(Struct, tag_field="type", tag="damaged"):
    seq: int
    message: str


class Verify(Query[Verified], frozen=True):
    head: bytes | None = None  # a hash that the log must still contain
    since: date | None = None  # what precedes the last snapshot before it is taken on trust
    jobs: int | None = None  # the most processes to use; by default one for each core
    checkpoint: Checkpoint | None = None  # which the log must extend; its signature has been checked

    async def answer(self, reading: Reading) -> Verified:
        log = reading.log
        verified = await verify(log, self.head, reading.progress, since=self.since, processes=self.jobs)
        if self.checkpoint:
            await (check := ExtensionCheck(self.checkpoint)).read(log, reading.progress)
            verified.checkpoint = check.finish()
        return verified

    def of_archive(self, archive: Archive, progress: Progress) -> Verified:
        if check := self.checkpoint and ExtensionCheck(self.checkpoint):
            archive.on_page = check.take
        verified = verify_archive(archive, self.head, progress)
        verified.checkpoint = check.finish() if check else None
        return verified

    async def write(self, reading: Reading, put: Put) -> None:
        """Damage is an answer here, and no failure."""
        try:
            await super().write(reading, put)
        except Damaged as damage:
            put(encode(Damage(damage.seq, str(damage))) + b"\n")


def read_head(written: str | None) -> bytes | None:
    if written is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", written.strip()):
        raise BadInput(f"--head: expected 64 hexadecimal digits, got {shown(written)}")
    return None if written is None else bytes.fromhex(written.strip())


class Export(Query[tuple[int, bytes]], frozen=True):
    async def answer(self, reading: Reading) -> tuple[int, bytes]:
        """The last seq and its hash."""
        log = reading.log
        if not (last := await log.last_seq()):
            raise BadInput("The log has no events yet")
        await log.check_start()
        await log.check_tail()
        *_, head = await log.row(last)
        return last, head

    async def write(self, reading: Reading, put: Put) -> None:
        last, head = await self.answer(reading)
        archive = ArchiveWriter(last, head, await reading.log.edition())
        async for page in reading.log.pages():
            put(archive.add(page))
            reading.progress(page[-1][0], last)
        put(archive.finish())
