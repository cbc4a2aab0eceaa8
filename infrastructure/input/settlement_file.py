"""A table of daily settlements, as a person or a data vendor lays it out."""

import re
from datetime import date
from enum import StrEnum
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Literal, NamedTuple

from domain.messages import Instrument
from domain.prices import PriceText
from domain.rulebook.instruments import MONTH_CODES, label_in
from infrastructure.errors import BadInput
from infrastructure.input.fields import FieldError, read_field, reader_for, shown
from infrastructure.input.notes import Notes
from infrastructure.input.spreadsheet import (
    DateOrder,
    DecimalMark,
    date_order_of,
    decimal_mark_of,
    read_date,
    read_decimal,
)
from infrastructure.input.symbols import contract_named, is_weekly_or_daily, read_contract_month
from infrastructure.input.tables import INDEX, Layout, Row, Table, read_tables
from infrastructure.input.text import fault, name_of

LAYOUT = Layout(
    {
        "date": [
            ("date", "trade date"),
            ("tradedate", "tradingday", "trading day", "trading date", "bizdt", "business date"),
            ("time", "timestamp", "datetime", "date time"),
            (INDEX,),
        ],
        "instrument": [("instrument", "contract", "symbol"), ("sym", "ticker", "code"), ("product",)],
        "settle": [
            ("settle", "settlement", "settle price", "settlement price"),
            ("settleprice", "settlementprice", "px settle"),
            ("close", "close price", "closing price"),
            ("last", "latest", "last price", "px last"),
        ],
        "high": [("high",), ("dhighprice",)],
        "low": [("low",), ("dlowprice",)],
        "month": [("mmy", "contract month", "delivery month"), ("month",)],
        "strike": [("strkpx", "strike", "strike price")],
        "right": [("putcall", "put/call", "call/put")],
        "expiry": [
            ("last trade date", "last trading day"),
            ("expiry", "expiration", "expiry date", "expiration date"),
        ],
    },
    required=("date", "settle"),
    minor=("month", "strike", "right", "expiry"),
)
PRICES = ("settle", "high", "low")
UNAVAILABLE = "unavailable"
NOT_AVAILABLE = ("n/a", "na", "#n/a", "null", "nan")
BLANK = ("", "-")
RIGHTS = {"1": "C", "c": "C", "call": "C", "0": "P", "p": "P", "put": "P"}  # the digits are FIX's

Notation = Literal["eighths", "32nds"]
LastDay = date | None

_SUMMARY = re.compile(
    r"# |((grand |sub-? ?)?totals?|sum|average|mean|count|min(imum)?|max(imum)?)( |:|$)", re.I
)
_PRICE = re.compile(rf"[-\u2212+$(. ]*\d|{UNAVAILABLE}", re.I)
_DATE = re.compile(
    r"\d[-/.\d]*($|[ t]\d)|\d\d?[-. ]*[a-z]{3,9}[-., ]*\d|[a-z]{3,9}[-. ]*\d\d?[-, ]+\d+$", re.I
)
_CONTRACT = re.compile(rf"[A-Z]{{1,4}}[{MONTH_CODES}](\d\d){{1,2}}")  # and not Sheet1
_MARK = re.compile(r"(?<=\d) ?[abs]$", re.I)  # an ask, a bid, a settlement
_NEGATIVE = re.compile(
    r"\((\$?[\d.][^()]*)\)|(?:\u2212|-(?=\$))(\$?[\d.].*)"
)  # (37.63), -$37.63, or a true minus
_DASHED_EIGHTHS = re.compile(r"(-?\d+)-([0-7])", re.ASCII)
_TICKED_32NDS = re.compile(r"-?\d+'\d{2,3}", re.ASCII)


class Money(StrEnum):
    cents = "cents"
    dollars = "dollars"


class ImportOptions(NamedTuple):
    instrument: str | None = None
    prices_in: Money | None = None
    sheet: str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    keep_going: bool = False


class SettlementRow(NamedTuple):
    date: date
    instrument: str
    price: PriceText | None  # None: unavailable
    high: PriceText | None
    low: PriceText | None
    place: str
    in_parts: bool  # the product, the month and any strike have a column each, as in an exchange's own file
    notations: frozenset[Notation]  # fractions that only some products are quoted in
    as_written: str  # with any strike; a name such as CME:CN08 may be a label, and not a vendor's symbol
    expiry: LastDay  # only of a labelled contract


def read_settlement_file(path: Path, options: ImportOptions, notes: Notes) -> list[SettlementRow]:
    """By date."""
    tables = read_tables(path, LAYOUT, options.sheet, notes)
    _name_contracts(path, tables, options.instrument, notes)
    for table in tables:
        if "settle" not in (heading := table.headings["settle"]):
            notes.add(f"There is no settlement column, so {shown(heading)} stands in for it")
    rows = []
    for row in (row for table in tables for row in table.rows):
        if why := _why_skipped(row, options):
            notes.skip(row.place, why)
        elif row.overflows:
            raise fault(
                path, row.place, "more cells than the header has; put a number with a comma in quotes"
            )
        else:
            rows.append(row)
    numbers = [(row.place, _bare(row.cells[column])) for row in rows for column in PRICES]
    reader = _RowReader(
        options.dates or date_order_of(path, [(row.place, row.cells["date"]) for row in rows]),
        options.decimal or decimal_mark_of(path, numbers, commas_likely=tables[0].delimiter == ";"),
        options.prices_in,
    )
    settlements = []
    for row in rows:
        try:
            settlements.append(reader.settlement(row))
        except FieldError as error:
            raise fault(path, row.place, str(error)) from None
    return sorted(settlements, key=lambda row: row.date)


def _name_contracts(path: Path, tables: list[Table], instrument: str | None, notes: Notes) -> None:
    """For tables of one contract: from the sheet's name, or else from the option."""
    unnamed = [table for table in tables if "instrument" not in table.headings]
    for table in unnamed:
        from_sheet = table.sheet if _CONTRACT.fullmatch(table.sheet or "") else None
        name = instrument if instrument and len(unnamed) == 1 else from_sheet
        if name is None:
            sheet = f" in sheet {shown(table.sheet)}" if table.sheet else ""
            choose = "choose one sheet with --sheet, and " if len(tables) > 1 else ""
            raise BadInput(
                f"{name_of(path)}: found no instrument column{sheet}; "
                f"{choose}name the contract with --instrument, such as --instrument ZCN08"
            )
        if name != instrument:
            notes.add("There is no instrument column, so each sheet's name is taken as its contract")
        for row in table.rows:
            row.cells["instrument"] = name


def _why_skipped(row: Row, options: ImportOptions) -> str | None:
    """A row with a date or a price is never taken for a footer, so a damaged one stays a fault."""
    cells = row.cells
    is_dated, settle = _DATE.match(cells["date"]), cells["settle"].lower()
    is_labelled = is_dated and label_in(cells["instrument"].upper())  # as MAX:JUN14 is
    is_summary = not is_labelled and _SUMMARY.match(cells["instrument"] if is_dated else row.first)
    if is_summary or not (is_dated or _PRICE.match(settle)):
        return "a footer, total or other row that is no settlement"
    if settle in NOT_AVAILABLE or (settle in BLANK and options.keep_going):
        return "no settlement is given"
    if cells["instrument"].isalpha() and is_weekly_or_daily(cells["month"]):
        return "weekly and daily contracts need a label, such as ZC:W1"
    return None


def _bare(written: str) -> str:
    """Without a currency sign or a mark. A workbook's Number has neither, and stays a Number."""
    if negative := _NEGATIVE.fullmatch(written):
        return f"-{_bare(negative[1] or negative[2])}"
    is_marked = written.startswith("$") or _MARK.search(written)
    return _MARK.sub("", written).removeprefix("$").lstrip() if is_marked else written


class _RowReader:
    """Dates, names and prices repeat from row to row, so each is read once."""

    def __init__(self, order: DateOrder, mark: DecimalMark, prices_in: Money | None) -> None:
        self._mark, self._prices_in = mark, prices_in
        self._date = cache(partial(read_date, order=order))
        self._name = cache(reader_for(Instrument))
        self._price = lru_cache(maxsize=None, typed=True)(self._read_price)

    def settlement(self, row: Row) -> SettlementRow:
        cells = row.cells
        day = read_field("date", self._date, cells["date"])
        name = read_field("instrument", self._name, cells["instrument"])
        written, contract = name, contract_named(name, day)
        has_expiry = label_in(name) and cells["expiry"].lower() not in BLANK + NOT_AVAILABLE
        expiry = read_field("last trade date", self._date, cells["expiry"]) if has_expiry else None
        in_parts = contract is None and name.isalnum() and bool(cells["month"])
        if in_parts:
            contract = name + read_field("month", read_contract_month, cells["month"])
        name = contract or name
        if cells["strike"] and cells["right"] and " " not in name:
            strike, _ = read_field("strike", self._price, cells["strike"])
            option = f" {read_field('put or call', _right, cells['right'])}{strike}"
            name, written, in_parts = name + option, written + option, True
        price, high, low = (self._cell(column, cells[column]) for column in PRICES)
        notations = frozenset(filter(None, (price[1], high[1], low[1])))
        return SettlementRow(
            day, self._name(name), price[0], high[0], low[0], row.place, in_parts, notations, written, expiry
        )

    def _cell(self, column: str, written: str) -> tuple[PriceText | None, Notation | None]:
        if written.lower() in ((UNAVAILABLE,) if column == "settle" else BLANK + NOT_AVAILABLE):
            return None, None
        reading: tuple[PriceText, Notation | None] = read_field(column, self._price, written)
        return reading

    def _read_price(self, written: str) -> tuple[PriceText, Notation | None]:
        if written in BLANK:  # a gap may be a failed export, so only the word says that there was none
            raise ValueError(f"a price, or the word {UNAVAILABLE} if there was none")
        if "$" in written[:2] and self._prices_in is None:  # cells of cents get formatted as money too
            raise ValueError("a bare number, or --prices-in to say whether these are dollars or cents")
        text = _bare(written)
        if eighths := _DASHED_EIGHTHS.fullmatch(text):
            return read_decimal("'".join(eighths.groups()), self._mark), "eighths"
        if _TICKED_32NDS.fullmatch(text):
            return read_decimal(text.replace("'", "-"), self._mark), "32nds"
        return read_decimal(text, self._mark), None


def _right(written: str) -> str:
    if written.lower() not in RIGHTS:
        raise ValueError("C or P")
    return RIGHTS[written.lower()]
