"""A spreadsheet of daily settlements."""

from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from domain.messages import Instrument
from domain.prices import PriceText
from infrastructure.input.fields import FieldError, Reader, read_field, reader_for
from infrastructure.input.spreadsheet import (
    DateOrder,
    DecimalMark,
    date_order_of,
    decimal_mark_of,
    read_date,
    read_decimal,
    read_rows,
)
from infrastructure.input.text import fault

COLUMNS = {
    "date": ("date", "trade date"),
    "instrument": ("instrument", "contract", "symbol"),
    "settle": ("settle", "settlement", "settle price", "settlement price"),
    "high": ("high",),
    "low": ("low",),
}
PRICES = ("settle", "high", "low")
UNAVAILABLE = "unavailable"
NOT_GIVEN = ("", "-", "n/a", "na", "#n/a", "null", "nan")


class SettlementRow(NamedTuple):
    date: date
    instrument: str
    price: PriceText | None  # None: unavailable
    high: PriceText | None
    low: PriceText | None
    line: int


def read_settlement_file(
    path: Path, dates: DateOrder | None = None, decimal: DecimalMark | None = None
) -> list[SettlementRow]:
    """By date. A row may be repeated, but not contradicted."""
    rows, delimiter = read_rows(path, COLUMNS, required=("date", "instrument", "settle"))
    dates = dates or date_order_of(path, [(line, cells["date"]) for line, cells in rows])
    numbers = [(line, cells.get(column, "")) for line, cells in rows for column in PRICES]
    as_date = cache(partial(read_date, order=dates))
    as_price = cache(partial(read_decimal, mark=decimal or decimal_mark_of(path, numbers, delimiter)))
    settlements: dict[tuple[date, str], SettlementRow] = {}
    for line, cells in rows:
        try:
            row = SettlementRow(
                read_field("date", as_date, cells["date"]),
                read_field("instrument", reader_for(Instrument), cells["instrument"]),
                read_field("settle", partial(_settlement, as_price), cells["settle"]),
                _optional("high", as_price, cells),
                _optional("low", as_price, cells),
                line,
            )
        except FieldError as error:
            raise fault(path, line, str(error)) from None
        earlier = settlements.setdefault((row.date, row.instrument), row)
        if earlier._replace(line=line) != row:
            raise fault(path, line, f"{row.instrument} on {row.date} has other prices on line {earlier.line}")
    return sorted(settlements.values(), key=lambda row: row.date)


def _settlement(as_price: Reader, written: str) -> PriceText | None:
    """A gap may be a failed export, so only the word itself says that there was no settlement."""
    if written.lower() in NOT_GIVEN:
        raise ValueError(f"a price, or the word {UNAVAILABLE} if there was none")
    return None if written.lower() == UNAVAILABLE else PriceText(as_price(written))


def _optional(column: str, reader: Reader, cells: dict[str, str]) -> PriceText | None:
    return None if cells.get(column, "").lower() in NOT_GIVEN else read_field(column, reader, cells[column])
