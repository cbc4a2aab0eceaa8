"""`limitup stream`."""

import asyncio
import logging
import signal
from importlib.util import find_spec
from typing import Annotated

import typer

from infrastructure.errors import BadInput
from infrastructure.logs import configure_logging
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from services.cli.options import Data, Dsn, Schema, with_database
from services.cli.terminal import note, progress_bar
from services.engine.duties import unless
from services.stream.address import read_addresses


def stream(
    context: typer.Context,
    nats: Annotated[
        str, typer.Option(metavar="URL", envvar="LIMITUP_NATS", help="Such as nats://127.0.0.1:4222.")
    ],
    once: Annotated[bool, typer.Option("--once", help="Exit when it has caught up.")] = False,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Publish the durable log to NATS JetStream: each event once, in order. It has every member's orders."""
    addresses = read_addresses(nats)
    if not find_spec("nats"):
        raise BadInput(
            "The stream needs nats-py, which is in the optional extra nats. "
            "In Limitup's folder, run: pip install '.[nats]'"
        )
    from services.stream.streamer import Streamer

    async def catch_up(database: Database) -> None:
        with progress_bar("Publishing") as progress:
            await (streamer := Streamer(database, addresses, progress)).catch_up()
        note(f"The stream reaches seq {streamer.seq}")

    async def follow(database: Database) -> None:
        configure_logging(bool(context.find_root().params.get("verbose")), usual=logging.INFO)
        stopping = asyncio.Event()
        for stop in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(stop, stopping.set)
        await unless(stopping, Streamer(database, addresses).follow())

    with_database(context, catch_up if once else follow)
