"""Output that appears whole or not at all, so that nobody sends or loads half of it."""

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryFile
from typing import IO

from infrastructure.errors import BadInput, Unavailable
from services.cli.terminal import write

CHUNK = 1 << 16
STANDARD_OUTPUT = "-"

Put = Callable[[bytes], object]


@contextmanager
def whole_output(name: str, *, is_text: bool = True) -> Iterator[IO[bytes]]:
    """Gives a file with no name, which not even a kill leaves behind. At the end it replaces the named."""
    if not name:
        raise BadInput("--out: expected a file, got nothing")
    if name == STANDARD_OUTPUT:
        if not is_text and sys.stdout.isatty():
            raise BadInput("That format is not text; give --out FILE, or redirect the output")
        with _writing("the output"), SpooledTemporaryFile(16 * CHUNK) as spool:
            yield spool
            spool.seek(0)
            while (chunk := spool.read(CHUNK)) and write(chunk):
                pass
        return
    path = Path(name).expanduser()
    try:
        if path.is_dir() or name.endswith("/"):
            raise BadInput(f"--out: {name} is a folder; name a file")
        is_stream = path.exists() and not path.is_file()  # a pipe or a device, which must not be replaced
        target = path if is_stream else Path(os.path.realpath(path))
        unnamed = TemporaryFile(dir=None if is_stream else target.parent)  # noqa: SIM115
    except OSError as error:
        raise BadInput(f"Cannot create {name}: {error.strerror}") from None
    with _writing(name), unnamed:
        yield unnamed
        unnamed.seek(0)
        if is_stream:
            with target.open("wb") as stream:
                shutil.copyfileobj(unnamed, stream)
        else:
            _replace(target, unnamed)


@contextmanager
def whole_folder(name: str) -> Iterator[Callable[[str], AbstractContextManager[Put]]]:
    """Gives a way to add files to a new or empty folder. A failure takes them all away again."""
    if not name:
        raise BadInput("--out: expected a folder, got nothing")
    folder = Path(name).expanduser()
    added: list[Path] = []
    try:
        created = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise BadInput(f"--out: {name} is not empty; name a new folder")
    except OSError as error:
        raise BadInput(f"Cannot create the folder {name}: {error.strerror}") from None

    @contextmanager
    def new_file(file_name: str) -> Iterator[Put]:
        added.append(folder / file_name)
        with whole_output(str(added[-1].absolute())) as file:
            yield file.write

    try:
        yield new_file
    except BaseException:
        with suppress(OSError):
            for path in added:
                path.unlink(missing_ok=True)
            for path in created:
                path.rmdir()
        raise


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(f"Cannot write {name}: {error.strerror or error}") from None


def _replace(target: Path, content: IO[bytes]) -> None:
    part = target.with_name(f".limitup-{secrets.token_hex(8)}")
    try:
        with part.open("xb") as file:
            if target.exists():
                shutil.copymode(target, part)
            shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
        part.replace(target)
    except BaseException:
        part.unlink(missing_ok=True)
        raise
