"""Turns past settlements into commands, and tries them on a copy of the market before any is stored."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from domain.exchange import Exchange
from domain.listing.commands import ListContract
from domain.market import Market
from domain.messages import Command
from domain.rulebook.calendar import Calendar
from domain.rulebook.instruments import read_month
from domain.settlement.settling import Settle
from domain.times import MINUTE, Timestamp, shifted
from domain.venue.commands import Clock
from domain.venue.events import CommandRejected
from infrastructure.input.settlement_file import SettlementRow
from infrastructure.input.text import fault

SENDER = "import"


def moment_for(calendar: Calendar, day: date) -> Timestamp:
    """Late in the trade date, when markets have closed."""
    return shifted(calendar.end_of(day), -MINUTE)


def commands_for(
    path: Path, rows: Sequence[SettlementRow], trial: Exchange, *, keep_going: bool
) -> list[Command]:
    """Lists each contract when it is first met, settles it, and ends the last day.

    A refusal is a fault in the file, unless `keep_going` lets it go into the log as a refusal.
    """
    market = trial.market
    calendar = market.venue.calendar
    commands: list[Command] = []
    # An option or a spread can be listed only after its futures; a month's place in the file means nothing.
    for row in sorted(rows, key=lambda row: (row.date, _listing_order(row))):
        if not calendar.is_business_day(row.date):
            raise fault(
                path, row.line, f"date: {row.date} is not a business day; if it was one, see remove_holiday"
            )
        if row.date < market.venue.trade_date:
            raise fault(
                path, row.line, f"date: {row.date} has ended; the log is at {market.venue.trade_date}"
            )
        for command in _commands_for(row, market, max(market.now, moment_for(calendar, row.date))):
            commands.append(command)
            last = trial.handle(command)[-1]
            if isinstance(last, CommandRejected) and not keep_going:
                hint = "--keep-going imports the other rows"
                raise fault(path, row.line, f"{row.instrument} on {row.date}: {last.message}. {hint}")
    return [*commands, Clock(at=calendar.end_of(market.venue.trade_date), sender=SENDER)]


def _listing_order(row: SettlementRow) -> tuple[date, str]:
    month = read_month(row.instrument, row.date)
    return month.month if month else date.max, row.instrument


def _commands_for(row: SettlementRow, market: Market, at: Timestamp) -> Iterator[Command]:
    if row.instrument not in market.books:
        yield ListContract(at=at, sender=SENDER, instrument=row.instrument, settlement=row.price)
    yield Settle(
        at=at,
        sender=SENDER,
        instrument=row.instrument,
        price=row.price,
        unavailable=row.price is None,
        high=row.high,
        low=row.low,
    )
