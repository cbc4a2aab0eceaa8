"""A report as CSV or JSON: every column, written as the lines come."""

import csv
import io
from collections.abc import AsyncIterator, Iterable

from infrastructure.codec import encode
from services.queries.reports.report import Lines
from services.queries.reports.sheet import Sheet, text_of_cell

# Some spreadsheets take the full-width forms of these signs for the signs themselves.
_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")


async def as_csv(sheet: Sheet, lines: Lines, *, bom: bool = False) -> AsyncIterator[str]:
    columns = sheet.columns
    yield "\N{BYTE ORDER MARK}" * bom + _csv_row([*columns, "head_hash"])
    async for line in lines:
        cells = (_inert(text_of_cell(line.get(name)), is_number) for name, is_number in columns.items())
        yield _csv_row([*cells, sheet.span.head])


def _csv_row(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue()


def _inert(text: str, is_number: bool) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it. Numbers never do."""
    return f"'{text}" if not is_number and text.startswith(_FORMULA_STARTS) else text


async def as_json(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    span, columns = sheet.span, sheet.columns
    heading: dict[str, object] = {
        "report": sheet.report.name,
        "title": sheet.report.title,
        "rulebook": sheet.rulebook,
        "from": span.first,
        "to": span.last,
        "provisional": span.provisional,
        "head_seq": span.until,
        "head_hash": span.head or None,
        "notes": sheet.report.notes,
    }
    if sheet.filters.used:
        heading["filters"] = sheet.filters.used
    if sheet.thresholds:
        heading["thresholds"] = sheet.thresholds
    yield encode(heading).decode().removesuffix("}") + ',"rows":['
    separator = "\n"
    async for line in lines:
        row = {name: None if line.get(name) == "" else line.get(name) for name in columns}
        yield separator + encode(row).decode()
        separator = ",\n"
    yield "\n]}\n"
