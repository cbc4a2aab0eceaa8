"""The manifest of a day's bundle: its files' hashes, and the place in the log that they are from."""

from datetime import date
from hashlib import sha256
from pathlib import Path

import msgspec
from msgspec import Struct

from infrastructure.errors import BadInput, NotProved
from infrastructure.proofs.notes import Verifier

MANIFEST, SIGNED_MANIFEST, CHECKPOINT = "manifest.json", "manifest.signed", "checkpoint"
CHUNK = 1 << 16


class Entry(Struct):
    name: str
    size: int  # in bytes
    sha256: str


class Manifest(Struct, tag="limitup_bundle"):
    trade_date: date
    rulebook: str
    provisional: bool
    head_seq: int
    head_hash: str
    files: list[Entry] = []
    left_out: dict[str, str] = {}  # why, by name

    @property
    def text(self) -> str:
        return msgspec.json.format(msgspec.json.encode(self), indent=2).decode() + "\n"


class Hashing:
    """A file's entry, made as the file goes by."""

    def __init__(self, name: str) -> None:
        self._name, self._size, self._hash = name, 0, sha256()

    def add(self, data: bytes) -> bytes:
        self._size += len(data)
        self._hash.update(data)
        return data

    @property
    def entry(self) -> Entry:
        return Entry(self._name, self._size, self._hash.hexdigest())


def check_bundle(folder: Path, verifier: Verifier | None) -> Manifest:
    """Raises NotProved unless the folder holds just what its manifest lists, and that key signed the list."""
    if folder.is_file():
        raise BadInput(f"{folder} is a file; give the bundle's folder, and unpack a zip archive first")
    try:
        return _checked(folder, verifier)
    except OSError as error:
        raise BadInput(f"Cannot read {error.filename}: {error.strerror}") from None


def _checked(folder: Path, verifier: Verifier | None) -> Manifest:
    present = {path.name for path in folder.iterdir()}
    if MANIFEST not in present:
        raise NotProved(f"{folder} has no {MANIFEST}, so it is not a whole bundle")
    text = (folder / MANIFEST).read_bytes()
    if verifier:
        _check_signature(folder, text, verifier)
    try:
        manifest = msgspec.json.decode(text, type=Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise NotProved(f"{MANIFEST} is not a bundle's manifest: {error}") from None
    # Only names that are in the folder are opened, so a manifest cannot lead outside it.
    faults = [
        f"{entry.name!r} {'has been changed' if entry.name in present else 'is missing'}"
        for entry in manifest.files
        if entry.name not in present or _entry_of(folder / entry.name) != entry
    ]
    others = present - {MANIFEST, SIGNED_MANIFEST, *(entry.name for entry in manifest.files)}
    faults += [f"{name!r} is not in the manifest" for name in sorted(others) if not name.startswith(".")]
    if faults:
        raise NotProved(f"The bundle does not match its manifest: {'; '.join(faults)}")
    return manifest


def _check_signature(folder: Path, text: bytes, verifier: Verifier) -> None:
    if not (folder / SIGNED_MANIFEST).is_file():
        raise NotProved(f"The bundle is not signed: it has no {SIGNED_MANIFEST}")
    try:
        signed = verifier.open((folder / SIGNED_MANIFEST).read_bytes().decode(errors="replace"))
    except NotProved as why:
        raise NotProved(f"{SIGNED_MANIFEST} does not hold: {why}") from None
    if signed.encode() != text:
        raise NotProved(f"{MANIFEST} is not the manifest that was signed")


def _entry_of(path: Path) -> Entry | None:
    if not path.is_file():
        return None
    hashing = Hashing(path.name)
    with path.open("rb") as file:
        while chunk := file.read(CHUNK):
            hashing.add(chunk)
    return hashing.entry
