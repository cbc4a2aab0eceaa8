"""`limitup run`."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from domain.messages import Command
from domain.venue.events import CommandRejected
from infrastructure.errors import Failure
from infrastructure.input.command_file import CommandFile, read_command_file
from infrastructure.input.text import name_of
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from services.cli.options import (
    Data,
    Dsn,
    Format,
    FormatOption,
    MarketData,
    RulebookOption,
    Schema,
    with_database,
)
from services.cli.printer import EventPrinter
from services.cli.terminal import note, progress_bar
from services.engine.feeding import feed, opening
from services.engine.indexing import indexing
from services.engine.recovery import Progress
from services.engine.sequencer import Sequencer, Undecidable, open_sequencer
from services.queries.history.currencies import currency_of
from services.queries.wording.phrases import counted


def run(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="JSON commands, one a line or in an array; - is standard input.",
            readable=False,
        ),
    ],
    form: FormatOption = Format.table,
    market_data: MarketData = False,
    rulebook: RulebookOption = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Run a command file, and print its events once they are durable. A second run continues the log."""
    with progress_bar("Checking the file"):
        commands = read_command_file(file)
    if not commands.commands:
        note("The file has no commands")
        return
    gc.freeze()  # the collector need not walk the file again and again

    async def work(database: Database) -> None:
        with progress_bar("Running", while_printing=True) as progress:
            async with (
                open_sequencer(database, market_data=market_data, progress=progress) as sequencer,
                indexing(database, lambda: sequencer.chain.seq),
            ):
                commands.continue_from(sequencer.market.now)
                first = opening(sequencer, rulebook, commands.commands[0].at)
                summary = await _run(sequencer, first, commands, form, progress)
        if form is Format.table:
            note(summary)

    with_database(context, work, create=True)


async def _run(
    sequencer: Sequencer, first: list[Command], file: CommandFile, form: Format, progress: Progress
) -> str:
    start = sequencer.market.seq
    calendar = sequencer.market.venue.calendar if start else None
    printer = EventPrinter(form, calendar, lambda instrument: currency_of(sequencer.market, instrument))
    refused = 0
    try:
        async for done, messages in feed(sequencer, first + file.commands):
            refused += sum(isinstance(message, CommandRejected) for message in messages)
            printer.print(messages)  # if the reader goes away, the file still runs to its end
            progress(done - len(first), len(file.commands))
    except BaseException as error:
        try:
            await sequencer.close()  # what is already decided still commits
        finally:
            note(_how_far(sequencer, len(first), file))
        if isinstance(error, Undecidable):
            for index, command in enumerate(file.commands):
                if command is error.command:
                    place = f"{name_of(file.path)}, {file.start_of(index)}"
                    raise Failure(f"{place}: {_cause(sequencer, error)}") from error
            raise Failure(_cause(sequencer, error)) from error
        raise
    events = counted(sequencer.chain.seq - start, "event")
    return (
        f"{counted(len(file.commands), 'command')} ({refused:,} refused) gave {events}. "
        f"The log's head is seq {sequencer.chain.seq}, hash {sequencer.chain.head.hex()}"
    )


def _cause(sequencer: Sequencer, error: Undecidable) -> str:
    """Words the fault. Removing the line does not help if a timer failed, as any later command fires it."""
    now, at = sequencer.market.now, error.command.at
    if now == at < sequencer.exchange.next_timer:
        return str(error)
    return f"{error}. The fault is in the timer due at {now}; commands from before that time can still be run"


def _how_far(sequencer: Sequencer, before_the_file: int, file: CommandFile) -> str:
    """Where to go on from, after a run that broke off."""
    stored = min(sequencer.committed - before_the_file, len(file.commands))
    end = file.end_of(stored - 1) if stored > 0 else None
    if sequencer.committed < sequencer.submitted:
        known = f"The file is stored up to {end}" if end else "Nothing is known to be stored"
        return f"{known}. More may be: see `limitup events` before you run the rest"
    if not end:
        return "Nothing of the file is stored"
    return (
        f"The file is stored up to {end}, and no further. "
        "`limitup events` also shows the events that were not printed"
    )
