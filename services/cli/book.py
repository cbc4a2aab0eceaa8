"""`limitup book`."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import typer

from domain.clearing.positions import Clearing
from domain.matching.book import OrderBook
from domain.matching.level import Level
from domain.matching.order import Order, Side
from domain.matching.side import BookSide
from domain.messages import Instrument
from domain.prices import Price, text_of, text_or_none
from infrastructure.postgres.database import DEFAULT_SCHEMA
from infrastructure.postgres.history import aggregate_at
from infrastructure.postgres.log import Log
from services.cli.asking import print_for_programs, with_reading
from services.cli.options import At, Data, Dsn, Format, FormatOption, Schema, Seq, read_option
from services.cli.printer import calendar_of, exchange_time
from services.cli.terminal import write_table, write_text
from services.queries.history.past_book import PastBook, expiry_of, implied_at
from services.queries.query import AsOf, Reading
from services.queries.questions.books import ShowBook
from services.queries.wording.phrases import counted

Implied = dict[Side, dict[Price, int]]


def book(
    context: typer.Context,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="Such as ZCZ07.")],
    at: At = None,
    seq: Seq = None,
    depth: Annotated[
        int | None, typer.Option(min=1, max=10**9, metavar="N", help="Only the best N prices a side.")
    ] = None,
    orders: Annotated[bool, typer.Option("--orders", help="List each order, not each price.")] = False,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show an order book, now or in the past. JSON Lines give one order a line, in queue order."""
    query = ShowBook(read_option("INSTRUMENT", Instrument, instrument), AsOf(at, seq), depth)

    async def work(reading: Reading) -> tuple[PastBook, str, list[str], Implied]:
        past, log = await query.answer(reading), reading.log
        implied = {} if orders or form is Format.jsonl else await implied_at(log, past)
        return past, exchange_time(await calendar_of(log), past.at), await _how_it_ended(log, past), implied

    past, when, ending, implied = with_reading(context, work)
    if form is Format.jsonl:
        print_for_programs(query, past)
        return
    rows = [] if orders else list(_ladder(past.book, implied, depth))
    write_text(_heading(past, when, ending, is_implied=any(implied.values())))
    if orders:
        headings = ["side", ">price", ">stop", ">shown", ">left", "member", "id", "capacity", "in force"]
        write_table(headings, map(_as_cells, query.orders_in(past.book)))
    elif rows:
        write_table([">orders", ">bid", ">price", ">offer", ">orders"], rows)


async def _how_it_ended(log: Log, past: PastBook) -> list[str]:
    """Empty while it still trades."""
    book, name = past.book, past.book.instrument
    expired = await expiry_of(log, name, past.seq)
    if not (expired or book.ended):
        return []
    why = "delisted" if book.ended == "delisted" else "ended by a final price" if book.ended else "expired"
    facts = [f"{why} on {expired or book.contract.last_trade_date}"]
    clearing = await aggregate_at(log, Clearing.id, past.seq)
    clearing = clearing if isinstance(clearing, Clearing) else Clearing()
    if name in clearing.final_prices:
        return [*facts, f"final price {text_of(clearing.final_prices[name])}"]
    if book.day.previous_settlement is not None:
        facts.append(f"last settlement {text_of(book.day.previous_settlement)}")
    return [*facts, "awaits its final price"] if name in clearing.awaiting else facts


def _heading(past: PastBook, when: str, ending: list[str], *, is_implied: bool) -> Iterator[str]:
    book = past.book
    facts = [
        f"last trade {text_of(book.day.last)}" if book.day.last is not None else "no trade on this date",
        *([] if book.bids.best or book.asks.best or is_implied else ["no bids or offers"]),
        *([f"{counted(stops, 'stop')} waiting"] if (stops := len(book.bids.stops + book.asks.stops)) else []),
    ]
    if book.day.indicative:
        price, quantity = book.day.indicative
        facts.append(f"indicative price {text_of(price)} for {quantity}")
    yield f"{book.instrument} after seq {past.seq}, {when}: {', '.join(ending or facts)}"
    if order := past.incoming:
        yield f"{order.member}/{order.id} is matching, with {order.remaining} left to {order.side}"
    yield ""


def _ladder(book: OrderBook, implied: Implied, depth: int | None) -> Iterator[tuple[object, ...]]:
    bids, asks = (_side_cells(book.sides[side], implied[side], depth) for side in book.sides)
    nothing = None, None
    for price in sorted(bids | asks, reverse=True):
        yield *bids.get(price, nothing), text_of(price), *reversed(asks.get(price, nothing))


def _side_cells(
    side: BookSide, implied: dict[Price, int], depth: int | None
) -> dict[Price, tuple[object, object]]:
    real = {level.price: level for level in islice(side.levels(), depth)}
    best = sorted(real | implied, key=lambda price: -side.sign * price)[:depth]
    return {price: _level_cells(real.get(price), implied.get(price, 0)) for price in best}


def _level_cells(level: Level | None, implied: int) -> tuple[object, object]:
    if level is None:
        return None, f"{implied} implied"
    others = {"hidden": level.size - level.shown, "implied": implied}
    more = ", ".join(f"+{size} {kind}" for kind, size in others.items() if size)
    return len(level.queue), f"{level.shown} ({more})" if more else level.shown


def _as_cells(order: Order) -> tuple[object, ...]:
    prices = text_or_none(order.price), text_or_none(order.stop_price)
    in_force = "quote" if order.is_quote else order.time_in_force
    return order.side, *prices, order.shown, order.remaining, order.member, order.id, order.capacity, in_force
