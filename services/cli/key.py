"""`limitup key`."""

from pathlib import Path
from typing import Annotated

import typer

from infrastructure.proofs.key_file import create_key, load_key
from infrastructure.proofs.last_signed import LastSigned
from infrastructure.proofs.notes import Key
from services.cli.terminal import write

app = typer.Typer(name="key", no_args_is_help=True, help="Create the key that signs checkpoints.")

File = Annotated[Path, typer.Argument(metavar="FILE", readable=False)]


@app.command()
def create(
    file: File,
    origin: Annotated[
        str, typer.Option("--origin", metavar="NAME", help="Names one log, as exchange.example/grains does.")
    ],
) -> None:
    """Write a private key to a new file, and print its verifier key, which is for publishing."""
    key = create_key(file, origin)
    LastSigned(file, key.verifier).begin()
    _print_verifier(key)


@app.command()
def verifier(file: File) -> None:
    """Print a key's verifier key again."""
    _print_verifier(load_key(file))


def _print_verifier(key: Key) -> None:
    write(f"{key.verifier}\n".encode())
