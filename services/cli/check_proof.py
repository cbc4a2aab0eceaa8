"""`limitup check-proof`."""

from pathlib import Path
from typing import Annotated

import typer

from infrastructure.errors import BadInput
from infrastructure.input.text import name_of
from infrastructure.proofs.formats import (
    EventProof,
    about,
    check_event,
    check_growth,
    load_checkpoint,
    read_proof,
    text_of,
)
from infrastructure.proofs.notes import Verifier
from services.cli.terminal import note, write, write_text


def check_proof(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `limitup prove`.", readable=False)],
    verifier: Annotated[str, typer.Option(metavar="KEY", help="The exchange's verifier key.")],
    since: Annotated[
        Path | None,
        typer.Option(metavar="OLD", help="The older checkpoint, for a proof of growth.", readable=False),
    ] = None,
) -> None:
    """Check a proof with no database, and print its event. Exits 1 if it fails."""
    key, text = Verifier.read(verifier), text_of(file)
    old = since and load_checkpoint(since, key)
    with about(f"The proof in {name_of(file)}"):
        proof = read_proof(text, key)
        signed = f"the log that {key.origin} signed at seq {proof.checkpoint.size}"
        if isinstance(proof, EventProof):
            if old:
                raise BadInput("--since is for a proof that the log only grew, and this proves one event")
            check_event(proof)
            write(proof.event + b"\n")
            note(f"This is seq {proof.index + 1} of {signed}")
        else:
            if not old:
                raise BadInput(f"This proves growth from seq {proof.old}; give that checkpoint as --since")
            check_growth(proof, old)
            write_text([f"The log only grew: the one signed at seq {old.size} is the start of {signed}."])
