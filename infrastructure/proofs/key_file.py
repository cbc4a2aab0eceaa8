"""A private key in a file that only its owner may read."""

import os
import stat
from pathlib import Path

from infrastructure.errors import BadInput
from infrastructure.proofs.notes import Key

LARGEST = 2000  # bytes


def create_key(path: Path, origin: str) -> Key:
    """It never replaces a file, nor follows a link."""
    key = Key.generate(origin)
    try:
        write_new(path, f"{key.reveal()}\n")
    except FileExistsError:
        raise BadInput(f"{path} exists, and a key is never overwritten; name a new file") from None
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}") from None
    return key


def load_key(path: Path) -> Key:
    try:
        with path.open("rb") as file:
            mode, text = os.fstat(file.fileno()).st_mode, file.read(LARGEST).decode(errors="replace")
    except OSError as error:
        raise BadInput(f"Cannot read the key {path}: {error.strerror}") from None
    if not (key := Key.read(text)):
        raise BadInput(f"{path} is not a private key from `limitup key create`")
    # A group may read it, since that is how a container is given a secret.
    if stat.S_ISREG(mode) and mode & (stat.S_IRWXO | stat.S_IWGRP):
        raise BadInput(f"Other users may read or change the key {path}; run: chmod 600 {path}")
    return key


def write_new(path: Path, text: str) -> None:
    """Private from the start, and durable on return. A failure leaves no file."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(descriptor)
        sync_folder(path.parent)
    except BaseException:
        path.unlink()
        raise


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
