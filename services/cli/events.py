"""`limitup events`."""

from collections.abc import AsyncIterator
from typing import Annotated

import typer

from domain.market import Message
from domain.messages import Event
from infrastructure.chain import Row
from infrastructure.codec import EVENTS
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.mapper import event_of
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import Log, read_log
from services.cli.options import Data, Dsn, Format, FormatOption, MarketData, Schema, with_database
from services.cli.printer import EventPrinter, calendar_of
from services.cli.terminal import progress_bar, write
from services.queries.history.currencies import LoggedCurrencies
from services.queries.history.replay import Replay


def events(
    context: typer.Context,
    after: Annotated[int, typer.Option(min=0, max=2**62, metavar="SEQ", help="Start after this seq.")] = 0,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="TYPE", help="Only events of this type; may be repeated."),
    ] = None,
    form: FormatOption = Format.table,
    market_data: MarketData = False,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Print the stored events, exactly as `run` did."""
    wanted = [name.lower() for name in types or []]
    for name in wanted:
        if name not in EVENTS and name != "bbo":
            raise BadInput(f"--type: there is no event {shown(name)}; {suggestion(name, EVENTS)}")

    if market_data and wanted and "bbo" not in wanted:
        raise BadInput("--type would leave out what --market-data adds; give --type bbo as well")
    market_data = market_data or "bbo" in wanted

    async def work(database: Database) -> None:
        async with read_log(database) as log:
            last = await log.last_seq()
            currencies = LoggedCurrencies(log)
            printer = EventPrinter(form, await calendar_of(log) if last else None, currencies, wanted)
            with progress_bar("Reading", while_printing=True) as progress:
                if market_data:
                    async for seq, messages in _with_market_data(log, after):
                        await currencies.look_up_for(messages)
                        if not printer.print(messages):
                            return
                        progress(seq, last)
                else:
                    async for page in log.pages(after):
                        if not await _print_stored(page, wanted, form, printer, currencies):
                            return
                        progress(page[-1][0], last)

    with_database(context, work)


async def _print_stored(
    page: list[Row], wanted: list[str], form: Format, printer: EventPrinter, currencies: LoggedCurrencies
) -> bool:
    """False if the reader has gone away."""
    states = [(seq, state) for seq, _, _, topic, state, _, _ in page if not wanted or topic in wanted]
    if form is Format.jsonl:  # programs get the stored bytes, whatever a later version would make of them
        return write(b"".join(state + b"\n" for _, state in states))
    stored: list[Message] = [event_of(seq, state) for seq, state in states]
    await currencies.look_up_for(stored)
    return printer.print(stored)


async def _with_market_data(log: Log, after: int) -> AsyncIterator[tuple[int, list[Message]]]:
    """Best bids and offers are not stored, so the commands are decided again from the start."""
    replay = Replay(market_data=True)
    seq = 0
    async for page in log.pages():
        messages = []
        for row in page:
            for message in replay.take(row):
                seq = message.seq if isinstance(message, Event) else seq
                if seq > after:
                    messages.append(message)
        yield seq, messages
