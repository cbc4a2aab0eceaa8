"""`limitup verify`."""

import re
from typing import Annotated

import typer

from infrastructure.errors import BadInput, Damaged
from infrastructure.input.fields import shown
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from services.audit import verify as audit
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, with_database
from services.cli.terminal import counted, progress_bar, write_json, write_text


def verify(
    context: typer.Context,
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A hash noted earlier, which the log must still contain."),
    ] = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Check the hash chain, and decide every command again. Exits 1 at the first difference."""
    if head is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", head.strip()):
        raise BadInput(f"--head: expected 64 hexadecimal digits, got {shown(head)}")

    async def work(database: Database) -> audit.Verified:
        with progress_bar("Verifying") as progress:
            async with read_log(database) as log:
                return await audit.verify(log, None if head is None else bytes.fromhex(head), progress)

    try:
        result = with_database(context, work)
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
            ]
        )
