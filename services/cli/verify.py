"""`limitup verify`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from infrastructure.archive import open_archive
from infrastructure.errors import BadInput, Damaged
from infrastructure.input.fields import shown
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, was_typed, with_database
from services.cli.terminal import counted, progress_bar, write_json, write_text
from services.queries.history import verify as audit

NOT_PROVED = (
    "This does not prove that the log is the original: whoever controls it could cut its end off, or write "
    "another that is just as consistent. A hash that you kept elsewhere, given as --head, rules that out."
)
NOT_PROVED_BY_A_HEAD = (
    "Up to the hash that you gave, the log is as it was then. That does not prove that every command was "
    "let in, or that senders and times are true."
)


def verify(
    context: typer.Context,
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A hash noted earlier, which the log must still contain."),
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
    if head is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", head.strip()):
        raise BadInput(f"--head: expected 64 hexadecimal digits, got {shown(head)}")
    if archive is not None and any(was_typed(context, name) for name in ("data", "dsn", "schema")):
        raise BadInput("Give --archive, or name a log with --data, --dsn and --schema, not both")
    wanted = None if head is None else bytes.fromhex(head)

    async def work(database: Database) -> audit.Verified:
        with progress_bar("Verifying") as progress:
            async with read_log(database) as log:
                return await audit.verify(log, wanted, progress)

    try:
        if archive is None:
            result = with_database(context, work)
        else:
            with open_archive(archive) as opened, progress_bar("Verifying") as progress:
                result = audit.verify_archive(opened, wanted, progress)
    except Damaged as damage:
        if form is Format.jsonl:
            write_json([{"type": "damaged", "seq": damage.seq, "message": str(damage)}])
        raise
    if form is Format.jsonl:
        write_json([result])
    else:
        checked = counted(result.events, "event"), counted(result.commands, "command")
        write_text(
            [
                f"Verified {checked[0]} from {checked[1]}, and {counted(result.snapshots, 'snapshot')}.",
                f"Head hash: {result.head}",
                NOT_PROVED if head is None else NOT_PROVED_BY_A_HEAD,
            ]
        )
