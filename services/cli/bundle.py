"""`limitup report bundle` and `limitup check-bundle`."""

from pathlib import Path
from typing import Annotated

import typer

from infrastructure.manifest import CHECKPOINT, MANIFEST, SIGNED_MANIFEST, Hashing, Manifest
from infrastructure.manifest import check_bundle as checked
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import read_log
from infrastructure.proofs.key_file import load_key
from infrastructure.proofs.notes import Verifier
from services.cli.options import with_database
from services.cli.output import whole_folder
from services.cli.terminal import note, progress_bar, write_text
from services.engine.signing import sign_checkpoint
from services.queries.query import Reading
from services.queries.questions.bundle import PrepareBundle


def write_bundle(context: typer.Context, query: PrepareBundle, folder: str, key_file: Path | None) -> None:
    """The manifest is written last, so a folder that has one is whole."""
    key = load_key(key_file) if key_file else None
    with whole_folder(folder) as new_file:

        def add(name: str, content: bytes) -> None:
            with new_file(name) as put:
                put(content)

        async def work(database: Database) -> Manifest:
            with progress_bar("Preparing") as progress:
                async with read_log(database) as log:
                    manifest = await query.write_files(Reading(log, progress), new_file)
            if key_file:  # it refuses a log that disagrees with what the key has signed before
                with progress_bar("Signing") as progress:
                    checkpoint = await sign_checkpoint(database, key_file, progress)
                hashing = Hashing(CHECKPOINT)
                add(CHECKPOINT, hashing.add(checkpoint.encode()))
                manifest.files.append(hashing.entry)
            return manifest

        manifest = with_database(context, work)
        if key:
            add(SIGNED_MANIFEST, key.sign(manifest.text).encode())
        add(MANIFEST, manifest.text.encode())
    for name, why in manifest.left_out.items():
        note(f"{name} is left out. {why}")
        note("A bundle takes codes only from the log; those options are for `limitup report large-traders`")
    note(f"Wrote {_in_words(manifest, key.verifier if key else None)}")


def check_bundle(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="From `limitup report bundle`.", readable=False)
    ],
    verifier: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="The exchange's verifier key, to check the signature too."),
    ] = None,
) -> None:
    """Check a day's bundle against its manifest, with no database. Exits 1 if it fails."""
    key = None if verifier is None else Verifier.read(verifier)
    write_text([f"Checked {_in_words(checked(folder, key), key)}"])
    if not key:
        note("No signature was checked; give --verifier")


def _in_words(manifest: Manifest, signer: Verifier | None) -> str:
    day = f"{manifest.trade_date}{', PROVISIONAL' * manifest.provisional}"
    signed = f", signed by {signer.name}" if signer else ""
    head = f"Head hash at seq {manifest.head_seq}: {manifest.head_hash}"
    return f"{len(manifest.files)} files for {day}{signed}. {head}"
