"""`limitup export` and `limitup restore`."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from infrastructure.archive import open_archive
from infrastructure.errors import BadInput, Unavailable
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.journal import open_journal
from services.cli.asking import with_reading
from services.cli.options import Data, Dsn, Schema, with_database
from services.cli.terminal import note, progress_bar, write
from services.engine.indexing import index_added
from services.engine.restore import restore as restore_archive
from services.queries.query import Reading
from services.queries.questions.whole_log import Export
from services.queries.wording.phrases import counted


def export(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Such as log.jsonl.gz; - is standard output.", readable=False),
    ],
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Write the log to one file, which `verify --archive` can check with no database. It holds no secrets."""

    async def work(reading: Reading) -> str:
        last, head = await Export().answer(reading)
        with _new_file(file) as put:
            await Export().write(reading, put)
        return f"Exported {counted(last, 'event')}. Head hash: {head.hex()}"

    note(with_reading(context, work, "Exporting"))


def restore(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="From `limitup export`; - is standard input.", readable=False),
    ],
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Load an archive into a new log: all of it, or nothing."""
    with open_archive(file) as archive:

        async def work(database: Database) -> None:
            async with open_journal(database) as journal:
                with progress_bar("Restoring") as progress:
                    await restore_archive(journal, archive, progress)
            await index_added(database, archive.heading.events)

        with_database(context, work, create=True)
    note(f"Restored {counted(archive.heading.events, 'event')}. Head hash: {archive.heading.head}")


def _write_all(data: bytes) -> None:
    if not write(data):
        raise Unavailable("The archive's reader went away before its end")


@contextmanager
def _new_file(path: Path) -> Iterator[Callable[[bytes], object]]:
    """It never replaces a file, and leaves none behind if it fails."""
    if str(path) == "-":
        if sys.stdout.isatty():
            raise BadInput("An archive is not text; name a file, or redirect the output")
        yield _write_all
        return
    try:
        file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb")
    except OSError as error:
        raise BadInput(f"Cannot create {path}: {error.strerror}") from None
    try:
        with file:
            yield file.write
            file.flush()
            os.fsync(file.fileno())
    except BaseException as error:
        path.unlink()
        if isinstance(error, OSError):
            raise Unavailable(f"Cannot write {path}: {error.strerror}") from None
        raise
