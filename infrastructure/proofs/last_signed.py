"""A key's last checkpoint, in a file beside the key, which does not go back when a database is restored."""

import asyncio
import fcntl
import os
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

from infrastructure.errors import BadInput, NotProved
from infrastructure.proofs.formats import Checkpoint, text_of
from infrastructure.proofs.key_file import sync_folder, write_new
from infrastructure.proofs.notes import Verifier

LOOK_AGAIN = 0.05  # seconds, for the lock


class LastSigned:
    """It is named by the key's id, so it serves a renamed key, and never a new key of the same name."""

    def __init__(self, key_file: Path, verifier: Verifier) -> None:
        name = f"signed-{verifier.id.hex()}.checkpoint"
        original = key_file.resolve().with_name(name)
        # A key in a read-only folder is used through a link in a writable one.
        self.path = original if original.exists() else key_file.with_name(name)
        self._verifier = verifier

    def begin(self) -> None:
        """Creates an empty file for a new key.

        Empty means "has signed nothing", and missing means "unknown".
        """
        with self._writing():
            write_new(self.path, "")

    def read(self) -> Checkpoint | None:
        if not self.path.exists() or (note := text_of(self.path)) == "\n":
            return None
        try:
            return Checkpoint.read(note, self._verifier)
        except NotProved as failure:
            raise BadInput(
                f"{self.path} should be the last checkpoint that this key signed, but {failure}. "
                "Put that checkpoint there"
            ) from None

    def write(self, checkpoint: Checkpoint) -> None:
        """Whole and durable, or not at all. The caller holds the lock."""
        draft = self.path.with_suffix(".new")
        with self._writing():
            draft.unlink(missing_ok=True)
            write_new(draft, checkpoint.note)
            draft.replace(self.path)
            sync_folder(self.path.parent)

    @asynccontextmanager
    async def locked(self) -> AsyncIterator[None]:
        """One signer at a time, or two logs could each extend the same checkpoint."""
        with self._writing():
            descriptor = os.open(self.path.with_suffix(".lock"), os.O_RDWR | os.O_CREAT, 0o600)
        try:
            while not self._try_lock(descriptor):
                await asyncio.sleep(LOOK_AGAIN)
            yield
        finally:
            os.close(descriptor)

    def _try_lock(self, descriptor: int) -> bool:
        with self._writing():
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
        return True

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BadInput(
                f"Cannot write {self.path}: {error.strerror}. A key signs only where it can keep its last "
                "checkpoint beside it"
            ) from None
