"""`limitup checkpoint` and `limitup prove`."""

from pathlib import Path
from typing import Annotated

import typer

from infrastructure.errors import BadInput, NotProved
from infrastructure.input.text import name_of
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from infrastructure.proofs.formats import Checkpoint, EventProof, GrowthProof, text_of
from infrastructure.proofs.key_file import load_key
from services.cli.options import Data, Dsn, Schema, with_database
from services.cli.terminal import progress_bar, write
from services.engine.proving import prove_event, prove_growth
from services.engine.signing import sign_checkpoint


def checkpoint(
    context: typer.Context,
    key: Annotated[Path, typer.Option(metavar="FILE", help="From `limitup key create`.", readable=False)],
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Print a signed checkpoint of the durable log. Exits 1 if the log disagrees with an earlier one."""
    load_key(key)  # before a database is started for nothing

    async def work(database: Database) -> str:
        with progress_bar("Hashing") as progress:
            return await sign_checkpoint(database, key, progress)

    write(with_database(context, work).encode())


def prove(
    context: typer.Context,
    checkpoint: Annotated[
        Path, typer.Option(metavar="FILE", help="From `limitup checkpoint`.", readable=False)
    ],
    seq: Annotated[int | None, typer.Option(min=1, metavar="N", help="The event to prove.")] = None,
    since: Annotated[
        Path | None,
        typer.Option(
            metavar="OLD", help="An older checkpoint, since which the log only grew.", readable=False
        ),
    ] = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Print the proof that one event is in a checkpoint's log, or that the log only grew."""
    if (seq is None) == (since is None):
        raise BadInput("Give --seq or --since, and not both")
    new, old = _read(checkpoint), since and _read(since)
    if seq and seq > new.size:
        raise BadInput(f"--seq: the checkpoint ends at seq {new.size}, before {seq}; give a later checkpoint")
    if old and old.origin != new.origin:
        raise BadInput(f"--since: that is a checkpoint of {old.origin!r}, and not of {new.origin!r}")
    if old and old.size > new.size:
        raise BadInput(f"--since: that checkpoint is the later one, at seq {old.size} against {new.size}")

    async def work(database: Database) -> EventProof | GrowthProof:
        async with read_log(database) as log:
            return await (prove_event(log, seq, new) if seq else prove_growth(log, old or 0, new))

    write(str(with_database(context, work)).encode())


def _read(file: Path) -> Checkpoint:
    try:
        return Checkpoint.read(text_of(file), None)
    except NotProved as failure:
        raise BadInput(f"{name_of(file)} is not a checkpoint: {failure}") from None
