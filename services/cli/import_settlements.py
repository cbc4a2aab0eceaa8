"""`limitup import-settlements`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from domain.exchange import Exchange
from domain.market import Message
from domain.messages import Command, Instrument
from domain.settlement.limit_state import DailyLimitSet
from domain.venue.commands import OpenExchange
from domain.venue.events import CommandRejected
from infrastructure.input.notes import Notes
from infrastructure.input.settlement_file import ImportOptions, Money, SettlementRow, read_settlement_file
from infrastructure.input.settlement_fit import fitted
from infrastructure.input.spreadsheet import DateOrder, DecimalMark
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.snapshots import market_of, states_of
from services.cli.options import (
    Data,
    Dsn,
    Format,
    FormatOption,
    RulebookOption,
    Schema,
    read_option,
    with_database,
)
from services.cli.terminal import note, progress_bar, write_json, write_table
from services.engine.feeding import feed, opening
from services.engine.importing import commands_for, moment_for
from services.engine.sequencer import Sequencer, open_sequencer
from services.queries.wording.phrases import counted

MOST_REFUSALS = 20  # that are printed


def import_settlements(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="CSV or a workbook, with the columns date, instrument, settle, and perhaps high and low.",
            readable=False,
        ),
    ],
    instrument: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The contract, if no column names it; or the only one to import."),
    ] = None,
    prices_in: Annotated[
        Money | None, typer.Option(help="What the file's prices count, if not each product's own unit.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook.")
    ] = None,
    dates: Annotated[
        DateOrder | None, typer.Option(help="How to read 03/04/2008, if the file does not show.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="The decimal mark, if the file does not show.")
    ] = None,
    keep_going: Annotated[
        bool,
        typer.Option("--keep-going", help="Log rows that a rule refuses as refused, and import the rest."),
    ] = False,
    form: FormatOption = Format.table,
    rulebook: RulebookOption = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Run past days from their settlements, listing each month when it is met, and show the daily limits."""
    name = read_option("--instrument", Instrument, instrument)
    options = ImportOptions(name, prices_in, sheet, dates, decimal, keep_going)
    with _noting() as notes:
        written = read_settlement_file(file, options, notes)
    if not written:
        note("The file has no settlements")
        return

    async def work(database: Database, notes: Notes) -> tuple[list[SettlementRow], list[Message]]:
        notable: list[Message] = []
        with progress_bar("Importing", while_printing=form is Format.jsonl) as progress:
            async with open_sequencer(database, progress=progress) as sequencer:
                commands, trial = _start(sequencer, rulebook, written[0])
                rows = fitted(file, written, trial.market, options, notes)
                commands += commands_for(file, rows, trial, notes, keep_going=keep_going)
                async for done, messages in feed(sequencer, commands):
                    notable += [m for m in messages if isinstance(m, DailyLimitSet | CommandRejected)]
                    if form is Format.jsonl:
                        write_json(messages)
                    progress(done, len(commands))
        return rows, notable

    with _noting() as notes:
        rows, notable = with_database(context, partial(work, notes=notes), create=True)
    if form is Format.table:
        if limits := [event for event in notable if isinstance(event, DailyLimitSet)]:
            write_table(
                ["product", "from", "until", ">daily limit", "closed at the limit the day before"],
                _spells(limits),
            )
        refusals = [event for event in notable if isinstance(event, CommandRejected)]
        for refusal in refusals[:MOST_REFUSALS]:
            note(f"Refused, seq {refusal.seq}: {refusal.instrument}: {refusal.message}")
        if len(refusals) > MOST_REFUSALS:
            note("`limitup events --type command_rejected` lists the other refusals")
        contracts = counted(len({row.instrument for row in rows}), "contract")
        days = f"{rows[0].date} to {rows[-1].date}"
        note(f"{counted(len(rows), 'settlement')} of {contracts}, {days}; {len(refusals):,} refused")


@contextmanager
def _noting() -> Iterator[Notes]:
    """Notes are printed even after a fault, since they may explain it."""
    notes = Notes()
    try:
        yield notes
    finally:
        for line in notes:
            note(line)


def _start(
    sequencer: Sequencer, rulebook: str | None, first: SettlementRow
) -> tuple[list[Command], Exchange]:
    """What a new log opens with, and a copy of the exchange to try the file on."""
    market = sequencer.market
    commands = opening(sequencer, rulebook, market.now)
    trial = Exchange(market_of(states_of(market)) if market.seq else None)
    for command in commands:
        if isinstance(command, OpenExchange):
            command.at = moment_for(command.rulebook.calendar, first.date)
        trial.handle(command)
    return commands, trial


def _spells(limits: list[DailyLimitSet]) -> Iterator[tuple[object, ...]]:
    """A line for each run of dates with the same limit."""
    by_product = sorted(limits, key=lambda event: event.product)
    for (product, limit), run in groupby(by_product, key=lambda event: (event.product, event.limit)):
        events = list(run)
        yield product, events[0].trade_date, events[-1].trade_date, limit, " ".join(events[0].closed_at_limit)
