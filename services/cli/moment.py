"""`--at` and `--seq`: looking at the log as it once stood."""

from typing import Annotated

import typer

from domain.times import Timestamp
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from services.cli.options import read_option

At = Annotated[str | None, typer.Option("--at", metavar="TIME", help="As it stood at this time.")]
Seq = Annotated[int | None, typer.Option("--seq", min=1, metavar="N", help="As it stood after this event.")]


async def seq_of(log: Log, context: typer.Context) -> int:
    """The event that the command's `--at` or `--seq` names; with neither, the last."""
    at, seq, last = context.params.get("at"), context.params.get("seq"), await log.last_seq()
    if at is not None and seq is not None:
        raise BadInput("Give --at or --seq, not both")
    if seq is not None and seq > last:
        raise BadInput(f"--seq: the log ends at seq {last}, before {seq}")
    wanted: int = last if seq is None else seq
    if at is not None:
        wanted = await log.seq_at(read_option("--at", Timestamp, at))
    if not wanted:
        raise BadInput(f"The log has no events{f' by {at}' if at else ''}")
    return wanted
