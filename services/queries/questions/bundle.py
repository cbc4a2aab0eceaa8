"""Every report for one trade date, and a manifest of them."""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import date
from tempfile import TemporaryFile
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from infrastructure.errors import BadInput
from infrastructure.manifest import MANIFEST, Hashing, Manifest
from services.queries.history.span import before_any_days_end
from services.queries.query import NOW, AsOf, Put, Query, Reading
from services.queries.reports.catalogue import (
    GENERAL_FORMATS,
    REPORTS,
    SUFFIXES,
    ReportFormat,
    Request,
    as_bytes,
    formats_of,
    prepare,
)

CHUNK = 1 << 16
NewFile = Callable[[str], AbstractContextManager[Put]]  # from its name


class PrepareBundle(Query[Manifest], frozen=True):
    day: date | None = None
    form: ReportFormat = "csv"
    bom: bool = False
    as_of: AsOf = NOW

    def __post_init__(self) -> None:
        if self.form not in GENERAL_FORMATS:
            raise BadInput(f"A bundle always has its {self.form} files; choose {', '.join(GENERAL_FORMATS)}")
        self._requests()

    async def write_files(self, reading: Reading, new_file: NewFile) -> Manifest:
        """All but the manifest, and all from the log as it stood at one event."""
        log, manifest = reading.log, None
        head = await before_any_days_end(log, await self.as_of.seq_in(log))
        requests = self._requests()
        for done, request in enumerate(requests):
            reading.progress(done, len(requests))
            sheet, pieces = await prepare(log, request, head)
            span, name = sheet.span, f"{request.report.name}.{SUFFIXES[request.form]}"
            manifest = manifest or Manifest(
                span.last, sheet.rulebook, span.provisional, span.until, span.head
            )
            if request.form == "record":
                try:
                    pieces = _again([piece async for piece in pieces])
                except BadInput as why:  # it has no place for much that the FIXML can hold
                    manifest.left_out[name] = str(why)
                    continue
            with new_file(name) as put:
                hashing = Hashing(name)
                async for piece in pieces:
                    put(hashing.add(as_bytes(piece)))
            manifest.files.append(hashing.entry)
        assert manifest
        return manifest

    async def write(self, reading: Reading, put: Put) -> None:
        """As a zip archive."""
        with TemporaryFile() as spool:
            with ZipFile(spool, "w") as archive:
                manifest = await self.write_files(reading, lambda name: _member_of(archive, name))
                with _member_of(archive, MANIFEST) as add:
                    add(manifest.text.encode())
            spool.seek(0)
            while chunk := spool.read(CHUNK):
                put(chunk)

    def _requests(self) -> list[Request]:
        requests = []
        for report in REPORTS.values():
            usual = Request(report, self.form, last=self.day, bom=self.bom)
            own = (form for form in formats_of(report) if form not in GENERAL_FORMATS)
            requests += [usual, *(replace(usual, form=form, bom=False) for form in own)]
        return requests


async def _again(pieces: list[str | bytes]) -> AsyncIterator[str | bytes]:
    for piece in pieces:
        yield piece


@contextmanager
def _member_of(archive: ZipFile, name: str) -> Iterator[Put]:
    info = ZipInfo(name)  # which bears no time, so the bytes stay the same
    info.compress_type, info.external_attr = ZIP_DEFLATED, 0o644 << 16
    with archive.open(info, "w", force_zip64=True) as file:
        yield file.write
