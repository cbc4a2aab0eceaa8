"""The standard streams."""

import os
import sys
from pathlib import Path
from typing import TextIO


def fill_closed_streams() -> None:
    """Otherwise the next lock or socket to be opened takes a closed stream's number, and gets its output."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.stdout = sys.stdout or os.fdopen(1, "w", closefd=False)
    sys.stderr = sys.stderr or os.fdopen(2, "w", errors="backslashreplace", closefd=False)


def discard(stream: TextIO) -> None:
    """Sends the rest of a broken stream nowhere, so that no later write or flush fails."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
