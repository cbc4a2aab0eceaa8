"""Turns past settlements into commands, and tries them on a copy of the market before any is stored."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from pathlib import Path

from domain.exchange import Exchange
from domain.listing.commands import ListContract
from domain.market import Market
from domain.messages import Command
from domain.rulebook.calendar import Calendar
from domain.rulebook.instruments import label_in, product_in, read_month
from domain.settlement.settling import Settle
from domain.times import MINUTE, Timestamp, shifted
from domain.venue.commands import Clock
from domain.venue.events import CommandRejected
from infrastructure.input.fields import suggestion
from infrastructure.input.notes import Notes
from infrastructure.input.settlement_file import SettlementRow
from infrastructure.input.text import fault

SENDER = "import"

_BEYOND_LIMIT = "outside_daily_limit"
_WIDER_LIMIT = "If the real limit was wider, import into a new log whose --rulebook has those daily_limits"
_NEVER_EXPIRES = (
    "A labelled contract that is listed with no last trading day never expires; "
    "a column headed `last trade date` gives one"
)


def moment_for(calendar: Calendar, day: date) -> Timestamp:
    """Late in the trade date, when markets have closed."""
    return shifted(calendar.end_of(day), -MINUTE)


def commands_for(
    path: Path, rows: Sequence[SettlementRow], trial: Exchange, notes: Notes, *, keep_going: bool
) -> list[Command]:
    """Lists each contract when it is first met, settles it, and ends the last day.

    A refusal is a fault in the file, unless `keep_going` lets it go into the log as a refusal.
    """
    market = trial.market
    calendar = market.venue.calendar
    commands: list[Command] = []
    beyond_limit: set[SettlementRow] = set()
    # An option or a spread can be listed only after its futures; a month's place in the file means nothing.
    for row in sorted(rows, key=lambda row: (row.date, _listing_order(row))):
        if row.date < market.venue.trade_date:
            raise fault(
                path, row.place, f"date: {row.date} has ended; the log is at {market.venue.trade_date}"
            )
        for command in _commands_for(row, market, max(market.now, moment_for(calendar, row.date))):
            commands.append(command)
            if isinstance(last := trial.handle(command)[-1], CommandRejected):
                if not keep_going:
                    problem = f"{row.instrument} on {row.date}: {last.message}. {_advice(row, last, market)}"
                    raise fault(path, row.place, problem)
                if last.reason == _BEYOND_LIMIT:
                    beyond_limit.add(row)
    listings = (command for command in commands if isinstance(command, ListContract))
    books = filter(None, (market.books.get(listing.instrument) for listing in listings))
    if any(book.contract.label and not book.contract.last_trade_date for book in books):
        notes.add(_NEVER_EXPIRES)
    for text in _knock_on_refusals(rows, beyond_limit):
        notes.add(text)
    return [*commands, Clock(at=calendar.end_of(market.venue.trade_date), sender=SENDER)]


def _advice(row: SettlementRow, refusal: CommandRejected, market: Market) -> str:
    advice = "--keep-going imports the other rows"
    name = row.instrument.partition(" ")[0]
    symbol = product_in(name)
    if (label_in(name) or read_month(name, row.date)) and symbol not in market.products:
        return f"{advice}. For {symbol}, {suggestion(symbol, market.products)}"
    if refusal.reason == "bad_price" and symbol in market.products and market.products[symbol].spec.payout:
        return f"An event's outcome is no settlement; give it with set_final_price. {advice}"
    return f"{_WIDER_LIMIT}. {advice}" if refusal.reason == _BEYOND_LIMIT else advice


def _knock_on_refusals(rows: Sequence[SettlementRow], beyond_limit: set[SettlementRow]) -> Iterator[str]:
    """A refused row leaves the old settlement in place, so the next rows may be too far from that as well."""
    by_contract = sorted(rows, key=lambda row: row.instrument)
    for (name, refused), run in groupby(by_contract, key=lambda row: (row.instrument, row in beyond_limit)):
        first, *later = run
        if refused and later:
            yield (
                f"Warning: {name} on {first.date} ({first.place}) is beyond the rulebook's daily limit. "
                f"The contract kept its previous settlement, so every later row up to {later[-1].date} "
                f"was refused too: {len(later):,} more"
            )
    if beyond_limit:
        share = f"{len(beyond_limit):,} of {len(rows):,} rows"
        yield f"The rulebook's daily limit refused {share}. {_WIDER_LIMIT}"


def _listing_order(row: SettlementRow) -> tuple[date, str]:
    month = read_month(row.instrument, row.date)
    return month.month if month else date.max, row.instrument


def _commands_for(row: SettlementRow, market: Market, at: Timestamp) -> Iterator[Command]:
    """Each is decided before the next is made."""
    is_kept = product_in(row.instrument) in market.registers.kept_months
    if is_kept and row.instrument not in market.books and row.date > market.venue.trade_date:
        yield Clock(at=at, sender=SENDER)  # the days that end may list it
    if row.instrument not in market.books:
        ends = row.expiry if label_in(row.instrument) else None
        yield ListContract(
            at=at, sender=SENDER, instrument=row.instrument, settlement=row.price, last_trade_date=ends
        )
    yield Settle(
        at=at,
        sender=SENDER,
        instrument=row.instrument,
        price=row.price,
        unavailable=row.price is None,
        high=row.high,
        low=row.low,
    )
