"""`limitup strikes`."""

from typing import Annotated

import typer

from domain.clearing.holdings import all_holdings_now
from domain.market import Market
from domain.messages import Instrument
from domain.options.series import OptionSeries
from domain.prices import price_of, text_or_none
from domain.rulebook import instruments
from domain.rulebook.instruments import OptionName
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import with_reading
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, read_option
from services.cli.terminal import write_json, write_table, write_text
from services.queries.query import NOW
from services.queries.wording.phrases import counted


def strikes(
    context: typer.Context,
    series: Annotated[str, typer.Argument(metavar="SERIES", help="Such as OZLZ07.")],
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """List the strikes of an option series, with each call's and put's settlement and open interest."""
    name = read_option("SERIES", Instrument, series)
    market = with_reading(context, NOW.market_in)
    if name in market.registers.expired_series:
        raise BadInput(f"{name} expired on {market.registers.expired_series[name]}")
    if name not in market.series:
        hint = suggestion(name, market.series) if market.series else "none is"
        raise BadInput(f"{name} is not a listed option series; {hint}")
    its = market.series[name]
    lines = _lines(market, its)
    if form is Format.jsonl:
        write_json(lines)
        return
    state = f"; its expiry is waiting: {its.waiting.reason}" if its.waiting else ""
    ends = f"last trading day {its.last_trade_date}" if its.last_trade_date else "no expiry"
    write_text([f"{name} on {its.underlying}, {ends}: {counted(len(lines), 'strike')}{state}", ""])
    if lines:
        headings = [">strike", ">call settled", ">open interest", ">put settled", ">open interest"]
        write_table(headings, [[*line.values()][1:] for line in lines])


def _lines(market: Market, series: OptionSeries) -> list[dict[str, object]]:
    """While an expiry waits, the books are gone and the positions remain."""
    holdings = all_holdings_now(market)
    options = filter(None, map(instruments.read_option, [*market.books, *holdings]))
    lines = []
    for strike in sorted({option.strike for option in options if option.series == series.name}, key=price_of):
        line: dict[str, object] = {"series": series.name, "strike": strike}
        for option in (OptionName(series.name, "call", strike), OptionName(series.name, "put", strike)):
            book, held = market.books.get(option.name), holdings.get(option.name)
            settlement = book.day.previous_settlement if book else held.price if held else None
            line[f"{option.kind}_settlement"] = text_or_none(settlement)
            line[f"{option.kind}_open_interest"] = held.open_interest if held else 0 if book else None
        lines.append(line)
    return lines
