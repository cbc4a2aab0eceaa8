"""`limitup verify`."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from infrastructure.archive import open_archive
from infrastructure.errors import BadInput, Damaged
from infrastructure.postgres.database import DEFAULT_SCHEMA
from infrastructure.proofs.formats import load_checkpoint
from infrastructure.proofs.notes import Verifier
from services.cli.asking import ask
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, was_typed
from services.cli.terminal import progress_bar, write_json, write_text
from services.queries.history import verify as audit
from services.queries.parameters import read_option
from services.queries.questions.whole_log import Damage, Verify, read_head
from services.queries.wording.phrases import counted

NOT_PROVED = (
    "This does not prove that the log is the original: whoever controls it could cut its end off, or write "
    "another that is just as consistent. A hash that you kept elsewhere, given as --head, rules that out."
)
NOT_PROVED_BY_A_HEAD = (
    "That does not prove that every command was let in, or that senders and times are true."
)


def verify(
    context: typer.Context,
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A hash noted earlier, which the log must still contain."),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A signed checkpoint, which the log must extend.", readable=False),
    ] = None,
    verifier: Annotated[
        str | None, typer.Option(metavar="KEY", help="The verifier key of whoever signed it.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="DATE", help="Trust the last snapshot before this date, and start there."
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The most processes; by default one a core, up to 16."),
    ] = None,
    archive: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Check this, from `limitup export`, with no database.", readable=False
        ),
    ] = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Check the hash chain, and decide every command again. Exits 1 at the first difference."""
    if (checkpoint is None) != (verifier is None):
        raise BadInput("--checkpoint and --verifier go together: a checkpoint shows nothing without its key")
    signed = load_checkpoint(checkpoint, Verifier.read(verifier or "")) if checkpoint else None
    query = Verify(read_head(head), read_option("--from", date, start), jobs, signed)
    if archive is not None and (start is not None or jobs is not None):
        raise BadInput("--from and --jobs need a log's snapshots, and an archive has none")
    if archive is not None and any(was_typed(context, name) for name in ("data", "dsn", "schema")):
        raise BadInput("Give --archive, or name a log with --data, --dsn and --schema, not both")
    try:
        if archive is None:
            result = ask(context, query, "Verifying")
        else:
            with open_archive(archive) as opened, progress_bar("Verifying") as progress:
                result = query.of_archive(opened, progress)
    except Damaged as damage:
        if form is Format.jsonl:
            write_json([Damage(damage.seq, str(damage))])
        raise
    if form is Format.jsonl:
        write_json([result])
    else:
        write_text(_in_words(result, query))


def _in_words(result: audit.Verified, query: Verify) -> Iterator[str]:
    events, commands = counted(result.events, "event"), counted(result.commands, "command")
    yield f"Verified {events} from {commands}, and {counted(result.snapshots, 'snapshot')}."
    if trusted := result.trusted:
        where = f"seq {trusted.seq}, whose hash is {trusted.hash}"
        yield f"Taken on trust: the log up to {where}, and the snapshot there."
    elif query.since:
        yield f"Nothing was taken on trust: there is no snapshot to start from before {query.since}."
    yield f"Head hash: {result.head}"
    if signed := query.checkpoint:
        extends = f"Up to seq {signed.size}, the log is the one that {signed.origin} signed."
        yield extends if query.head else f"{extends} {NOT_PROVED_BY_A_HEAD}"
    elif query.head is None:
        yield NOT_PROVED
    if query.head is not None:
        what = f"From seq {trusted.seq + 1} up" if trusted else "Up"
        yield f"{what} to the hash that you gave, the log is as it was then. {NOT_PROVED_BY_A_HEAD}"
