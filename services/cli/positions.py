"""`limitup positions`."""

from datetime import date
from typing import Annotated

import typer

from domain.messages import Instrument, Name
from domain.rulebook.instruments import product_in
from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from services.cli.moment import At, Seq
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, read_option, with_database
from services.cli.rule_wording import dollars
from services.cli.state import market_in
from services.cli.terminal import write_json, write_table, write_text
from services.queries.history.dates import check_is_trade_date
from services.queries.history.positions import PositionLine, positions_on

HEADINGS = [
    "instrument",
    "member",
    "account",
    "origin",
    ">position",
    ">bought",
    ">sold",
    ">price",
    ">variation",
    ">open interest",
    "",
]


def positions(
    context: typer.Context,
    on: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="As marked at this trade date's end.")
    ] = None,
    member: Annotated[str | None, typer.Option(metavar="NAME", help="Only this member's.")] = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only in this instrument, series or product.")
    ] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show positions by account, with open interest and the day's variation in dollars."""
    day = read_option("--date", date, on)
    whose = read_option("--member", Name, member)
    which = read_option("--instrument", Instrument, instrument)

    async def work(database: Database) -> tuple[str, list[PositionLine]]:
        async with read_log(database) as log:
            market = await market_in(log, context)
            if whose is not None and whose not in market.venue.members:
                raise BadInput(f"--member: {whose} is not a member")
            if day in (None, market.venue.trade_date):
                heading = f"Positions so far on {market.venue.trade_date}, valued at the last price"
                return heading, await positions_on(log, market, market.venue.trade_date)
            await check_is_trade_date(log, market.venue, day)
            return f"Positions at the end of {day}", await positions_on(log, market, day)

    heading, lines = with_database(context, work)
    lines = [line for line in lines if whose in (None, line.member) and which in (None, *_names_of(line))]
    if form is Format.jsonl:
        write_json(lines)
        return
    write_text([heading, "" if lines else "There are none."])
    if lines:
        write_table(HEADINGS, map(_cells, lines))


def _names_of(line: PositionLine) -> tuple[str, ...]:
    return line.instrument, line.instrument.partition(" ")[0], product_in(line.instrument)


def _cells(line: PositionLine) -> tuple[object, ...]:
    origin = "customer" if line.capacity == "customer" else "house"
    remark = "closed out" if line.status == "closed_out" else ""
    holder = line.member, line.account, origin
    return (
        line.instrument,
        *holder,
        line.quantity,
        line.bought,
        line.sold,
        line.price,
        dollars(line.variation),
        line.open_interest,
        remark,
    )
