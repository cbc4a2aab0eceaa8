"""Checkpoints and proofs as text: C2SP's tlog-checkpoint and tlog-proof, and a witness's proof of growth."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import msgspec
from msgspec import Struct

from infrastructure.errors import NotProved
from infrastructure.input.text import name_of, read_text
from infrastructure.proofs.merkle import HASH_BYTES, Span, has_only_grown, leaf_hash, root_from
from infrastructure.proofs.notes import Key, Verifier, from_base64, split_note, to_base64

HEADING = "c2sp.org/tlog-proof@v1"

_NUMBER = re.compile("0|[1-9][0-9]{0,17}")
_LINE_END = re.compile("\r\n?|\n")


class Checkpoint(Struct, frozen=True):
    origin: str
    size: int
    root: bytes
    note: str  # as it was signed

    @classmethod
    def sign(cls, key: Key, size: int, root: bytes) -> "Checkpoint":
        origin = key.verifier.origin
        return cls(origin, size, root, key.sign(f"{origin}\n{size}\n{to_base64(root)}\n"))

    @classmethod
    def read(cls, note: str, verifier: Verifier | None) -> "Checkpoint":
        """Without a verifier, no signature is checked."""
        if note.startswith((f"{HEADING}\n", "old ")):  # or its signature would seem to be forged
            raise NotProved("it is a proof; its checkpoint is what follows the first empty line")
        text = verifier.open(note) if verifier else split_note(note)[0]
        lines = text.split("\n")[:-1]
        if len(lines) < 3 or not all(lines):
            raise NotProved("a checkpoint's text is an origin, a size and a root, a line each")
        origin, size, root, *_ = lines  # the format allows more
        if verifier and origin != verifier.origin:
            raise NotProved(f"its origin is {origin!r}, and the key is for {verifier.origin}")
        return cls(origin, _number(size, "its size"), _hash(root, "its root"), note)


class EventProof(Struct, frozen=True):
    """That an event is in the log that a checkpoint stands for."""

    leaf: bytes  # the event's stored bytes, and its chain hash
    index: int
    path: Sequence[bytes]
    checkpoint: Checkpoint

    @property
    def event(self) -> bytes:
        return self.leaf[:-HASH_BYTES]

    @property
    def holds(self) -> bool:
        size, leaf = self.checkpoint.size, Span(self.index, self.index + 1)
        return (
            leaf.end <= size
            and root_from(leaf, leaf_hash(self.leaf), size, self.path) == self.checkpoint.root
        )

    def __str__(self) -> str:
        return _written([HEADING, f"extra {to_base64(self.leaf)}", f"index {self.index}"], self)


class GrowthProof(Struct, frozen=True):
    """That a checkpoint's log begins with an older one's."""

    old: int
    path: Sequence[bytes]
    checkpoint: Checkpoint

    def holds_from(self, old_root: bytes) -> bool:
        return has_only_grown(self.old, old_root, self.checkpoint.size, self.checkpoint.root, self.path)

    def __str__(self) -> str:
        return _written([f"old {self.old}"], self)


class _AnyEvent(Struct):
    """All that is read of it, so that any version can check any other's."""

    seq: int


def read_proof(text: str, verifier: Verifier) -> EventProof | GrowthProof:
    """Checks its checkpoint's signature, and nothing else."""
    if not text.strip():
        raise NotProved("it is empty")
    head, _, note = text.partition("\n\n")
    first, *lines = head.split("\n")
    if first.startswith("old "):
        return GrowthProof(_number(first[4:], "`old`"), _path(lines), Checkpoint.read(note, verifier))
    if first != HEADING:
        raise NotProved(f"a proof's first line is {HEADING}, or `old` and a number")
    if len(lines) < 2 or not lines[0].startswith("extra ") or not lines[1].startswith("index "):
        raise NotProved("its second line must be `extra` and the event, and its third `index` and a number")
    if not (leaf := from_base64(lines[0][6:])):
        raise NotProved("`extra` is not base64")
    return EventProof(
        leaf, _number(lines[1][6:], "`index`"), _path(lines[2:]), Checkpoint.read(note, verifier)
    )


def check_event(proof: EventProof) -> None:
    seq = proof.index + 1
    if not proof.holds:
        raise NotProved(f"the checkpoint's log does not have this event at seq {seq}")
    try:
        stated = msgspec.json.decode(proof.event, type=_AnyEvent).seq
    except (ValueError, msgspec.DecodeError, RecursionError):
        raise NotProved("what it proves is not an event") from None
    if stated != seq:
        raise NotProved(f"it places the event with seq {stated} at seq {seq}")


def check_growth(proof: GrowthProof, old: Checkpoint) -> None:
    if proof.old != old.size:
        raise NotProved(f"it starts from seq {proof.old}, and the old checkpoint is at seq {old.size}")
    if not proof.holds_from(old.root):
        raise NotProved(
            f"it does not show that the log at seq {proof.checkpoint.size} begins with that at seq {old.size}"
        )


def load_checkpoint(path: Path, verifier: Verifier) -> Checkpoint:
    with about(f"The checkpoint in {name_of(path)}"):
        return Checkpoint.read(text_of(path), verifier)


def text_of(path: Path) -> str:
    with read_text(path) as file:
        return as_printed(file.as_bytes())


def as_printed(data: bytes) -> str:
    """Whatever encoding, line endings and margins a shell, an editor or an email has given it since."""
    text = data.decode(json.detect_encoding(data), "replace")
    return "\n".join(line.strip(" \t") for line in _LINE_END.split(text)).strip("\n") + "\n"


@contextmanager
def about(what: str) -> Iterator[None]:
    """Names what was being checked."""
    try:
        yield
    except NotProved as failure:
        raise NotProved(f"{what} does not hold: {failure}") from None


def _written(lines: list[str], proof: EventProof | GrowthProof) -> str:
    return "\n".join([*lines, *map(to_base64, proof.path), "", proof.checkpoint.note])


def _number(written: str, what: str) -> int:
    if not _NUMBER.fullmatch(written):
        raise NotProved(f"{what} is not a whole number of up to 18 digits")
    return int(written)


def _hash(written: str, what: str) -> bytes:
    if not (data := from_base64(written)) or len(data) != HASH_BYTES:
        raise NotProved(f"{what} is not {HASH_BYTES} bytes in base64")
    return data


def _path(lines: list[str]) -> list[bytes]:
    return [_hash(line, f"hash {number}") for number, line in enumerate(lines, 1)]
