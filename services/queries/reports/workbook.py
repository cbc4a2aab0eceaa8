"""A report as an Excel workbook, with real dates and numbers. Text is never taken for anything else."""

import re
from collections.abc import AsyncIterator
from datetime import date, datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from infrastructure.errors import Unavailable
from services.queries.reports.report import Line, Lines
from services.queries.reports.sheet import Sheet

MOST_ROWS = 1 << 20  # on one of Excel's sheets, with the heading
MOST_DIGITS = 15  # that Excel keeps of a number
LONGEST_TEXT = 32767  # in one cell, in UTF-16
WIDEST = 60  # characters
CHUNK = 1 << 16

_CUT = " [cut here: CSV and JSON have the rest]"
_NUMBER = re.compile(r"-?(\d+)(?:\.(\d+))?", re.ASCII)
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{9}Z", re.ASCII)


async def as_xlsx(sheet: Sheet, lines: Lines) -> AsyncIterator[bytes]:
    """Rows go to a temporary file as they come."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    try:
        with TemporaryDirectory(prefix="limitup-xlsx-") as folder:
            path = Path(folder, "report.xlsx")
            with Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}) as book:
                # Otherwise it bears the time at which it was made, and its bytes would differ.
                created = datetime.combine(sheet.span.last, time())
                book.set_properties({"title": sheet.report.title, "created": created})
                writer = _Writer(book, sheet)
                async for line in lines:
                    writer.add(line)
                writer.finish()
            with path.open("rb") as file:
                while chunk := file.read(CHUNK):
                    yield chunk
    except FileCreateError as error:
        raise Unavailable(f"Cannot write the workbook's temporary files: {error}") from None


class _Writer:
    def __init__(self, book: Any, sheet: Sheet) -> None:
        self._book, self._sheet, self._columns = book, sheet, sheet.columns
        self._heading = book.add_format({"bold": True, "bottom": 1})
        self._text = book.add_format({"num_format": "@"})  # so it stays text when someone edits the cell
        self._date = book.add_format({"num_format": "yyyy-mm-dd"})
        self._time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss.000"})
        self._start_page()

    def add(self, line: Line) -> None:
        if self._row + 1 == MOST_ROWS:
            self._end_page()
            self._start_page()
        self._row += 1
        for column, (name, is_number) in enumerate(self._columns.items()):
            if (value := line.get(name)) is not None and value != "":
                self._put(column, name, is_number, value)
                self._widths[column] = max(self._widths[column], len(str(value)))

    def finish(self) -> None:
        self._end_page()
        sheet, about = self._sheet, self._book.add_worksheet("About")
        for row, text in enumerate([sheet.report.title, *sheet.preamble, *sheet.report.notes]):
            about.write_string(row, 0, text)

    def _put(self, column: int, name: str, is_number: bool, value: object) -> None:
        page, row, text = self._page, self._row, str(value)
        if isinstance(value, bool):
            page.write_boolean(row, column, value)
        elif isinstance(value, date):
            page.write_datetime(row, column, value, self._date)
        elif is_number and _fits_a_number(text):
            page.write_number(row, column, float(text))
        elif _holds_times(name) and _TIMESTAMP.fullmatch(text):
            page.write_datetime(row, column, datetime.fromisoformat(text[:23]), self._time)
        else:
            page.write_string(row, column, _within_a_cell(text), self._text)

    def _start_page(self) -> None:
        name, number = self._sheet.report.name, len(self._book.worksheets()) + 1
        self._page = self._book.add_worksheet(name if number == 1 else f"{name} {number}")
        self._row, self._widths = 0, [len(name) + 2 for name in self._columns]  # with room for its filter
        self._page.write_row(0, 0, self._columns, self._heading)
        self._page.freeze_panes(1, 0)

    def _end_page(self) -> None:
        self._page.autofilter(0, 0, self._row, len(self._columns) - 1)
        for column, width in enumerate(self._widths):
            self._page.set_column(column, column, min(width, WIDEST) + 2)


def _holds_times(column: str) -> bool:
    """By its name, since an account or an order's id may look like a time."""
    return column in ("time", "received") or column.endswith("_at")


def _fits_a_number(text: str) -> bool:
    """One that Excel would round stays text."""
    match = _NUMBER.fullmatch(text)
    return match is not None and len("".join(match.groups("")).strip("0")) <= MOST_DIGITS


def _within_a_cell(text: str) -> str:
    if len(text) <= LONGEST_TEXT // 2 or len(units := text.encode("utf-16-le")) <= 2 * LONGEST_TEXT:
        return text
    return units[: 2 * (LONGEST_TEXT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT
