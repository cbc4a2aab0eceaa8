"""The targets for what an outsider is handed: proofs, checkpoints, keys and a bundle's manifest."""

from contextlib import suppress
from datetime import date
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from infrastructure.errors import BadInput, NotProved
from infrastructure.manifest import MANIFEST, SIGNED_MANIFEST, Entry, Manifest, check_bundle
from infrastructure.proofs.formats import (
    Checkpoint,
    EventProof,
    as_printed,
    check_event,
    check_growth,
    read_proof,
)
from infrastructure.proofs.notes import Key, Verifier, to_base64
from tests.support.signed_log import KEY, LEAVES, growth_proof, signed

FILES = {"daily.csv": b"trade_date\n2007-06-12\n", "trades.xml": b"<FIXML/>"}
ENTRIES = [Entry(name, len(content), sha256(content).hexdigest()) for name, content in FILES.items()]
BUNDLE = Manifest(date(2007, 6, 12), "cbot", False, 11, "0" * 64, ENTRIES, {"large-traders.dat": "No codes"})


def proof(data):
    with suppress(NotProved):
        found = read_proof(as_printed(data), KEY.verifier)
        if isinstance(found, EventProof):
            check_event(found)
            assert found.leaf == LEAVES[found.index]
        else:
            check_growth(found, signed(5))
            assert list(found.path) == growth_proof(5, found.checkpoint.size).path


def checkpoint(data):
    """Also with no verifier, as `prove` reads it."""
    note = as_printed(data)
    with suppress(NotProved):
        found = Checkpoint.read(note, None)
        assert note.startswith(f"{found.origin}\n{found.size}\n{to_base64(found.root)}\n")
        Checkpoint.read(note, KEY.verifier)
        assert (found.origin, found.size, found.root) == (KEY.verifier.origin, 11, signed(11).root)


def key(data):
    """As a verifier key, and as a private one."""
    text = data.decode(errors="surrogateescape")
    with suppress(BadInput):
        verifier = Verifier.read(text)
        assert str(verifier).lower() == text.strip().lower()
        assert Verifier.read(str(verifier)) == verifier
    if private := Key.read(text):
        assert Key.read(private.reveal()) == private
        assert private.verifier.open(private.sign("text\n")) == "text\n"


def manifest(data):
    """As the manifest of a sound bundle, and as its signed copy."""
    folder, text = Path(_bundle().name), BUNDLE.text.encode()
    for plain, note in ((data, KEY.sign(BUNDLE.text).encode()), (text, data)):
        (folder / MANIFEST).write_bytes(plain)
        (folder / SIGNED_MANIFEST).write_bytes(note)
        with suppress(NotProved):
            files = check_bundle(folder, None).files
            assert all(each in files for each in ENTRIES)
            assert all(each in ENTRIES for each in files)
        with suppress(NotProved):
            assert check_bundle(folder, KEY.verifier) == BUNDLE
            assert note.startswith(text)


@cache
def _bundle():
    folder = TemporaryDirectory(prefix="limitup-fuzz-")
    for name, content in FILES.items():
        Path(folder.name, name).write_bytes(content)
    return folder
