"""A CSV file as spreadsheets save it. Where a value could mean two things, the user is asked."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from enum import StrEnum
from pathlib import Path

from domain.prices import PriceText, read_price
from domain.times import FIRST_YEAR, LAST_YEAR
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.input.text import fault, name_of, read_lines

Row = tuple[int, dict[str, str]]  # its line, and its cells by column
Cell = tuple[int, str]

DELIMITERS = ",;\t|"
TITLE_LINES = 50  # the most that may stand above the header

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)(?:[-/.] ?(?=\d{4})|[/.])(\d{4}|\d\d)", re.ASCII)
_DAY_NAME_YEAR = re.compile(r"(?P<day>\d\d?)[-. ]*(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4}|\d\d)", re.ASCII)
_NAME_DAY_YEAR = re.compile(r"(?P<month>[a-z]{3,9})[-. ]*(?P<day>\d\d?)[-, ]+(?P<year>\d{4}|\d\d)", re.ASCII)
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)
_APOSTROPHES = str.maketrans({"\N{RIGHT SINGLE QUOTATION MARK}": "'", "\N{MINUS SIGN}": "-"})


class DateOrder(StrEnum):
    day_first = "day-first"
    month_first = "month-first"


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


def read_rows(
    path: Path, columns: Mapping[str, Sequence[str]], required: Sequence[str]
) -> tuple[list[Row], str]:
    """The rows under the header, and the delimiter. `columns` gives each column's usual headings."""
    lines = [line for _, line in read_lines(path, lossy=True)]
    start, delimiter, places, header = _header(path, lines, columns, required)
    # The added line is an empty row, unless a quote that was never closed has swallowed it.
    reader = csv.reader([*lines[start:], "\n"], delimiter=delimiter, skipinitialspace=True, strict=False)
    rows, end = [], start
    try:
        for raw in reader:
            line, end, cells = end + 1, start + reader.line_num, [_tidied(cell) for cell in raw]
            if raw and end > len(lines):
                raise fault(path, line, "a quotation mark is never closed")
            if any(cells[len(header) :]):
                raise fault(path, line, "more cells than the header has; put a number with a comma in quotes")
            if any(cells) and [_heading(cell) for cell in cells] != header:
                rows.append(
                    (line, {name: "".join(cells[place : place + 1]) for name, place in places.items()})
                )
    except csv.Error as error:
        raise fault(path, start + reader.line_num, f"expected CSV; {error}") from None
    return rows, delimiter


def _header(
    path: Path, lines: list[str], columns: Mapping[str, Sequence[str]], required: Sequence[str]
) -> tuple[int, str, dict[str, int], list[str]]:
    meaning = {heading: name for name, headings in columns.items() for heading in headings}
    nearest: list[str] = []
    for number, line in enumerate(lines[:TITLE_LINES], 1):
        for delimiter in DELIMITERS:
            header = [
                _heading(cell) for cell in next(csv.reader([line.strip("\n")], delimiter=delimiter), [])
            ]
            found = [meaning[cell] for cell in header if cell in meaning]
            if set(required) <= set(found):
                if len(set(found)) < len(found):
                    raise fault(path, number, f"two columns give {max(found, key=found.count)}; keep one")
                places = {meaning[cell]: place for place, cell in enumerate(header) if cell in meaning}
                return number, delimiter, places, header
            nearest = max(nearest, found, key=len)
    if "".join(lines[:1]).startswith("PK\x03\x04"):
        raise BadInput(f"{name_of(path)} is a workbook; save its sheet as CSV")
    missing = ", ".join(name for name in required if name not in nearest)
    raise BadInput(
        f"{name_of(path)}: expected a header with the columns {', '.join(required)}; found no {missing}"
    )


def _tidied(cell: str) -> str:
    text = " ".join(cell.translate(_APOSTROPHES).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _heading(cell: str) -> str:
    return " ".join(cell.lower().replace("_", " ").replace('"', "").split())


def date_order_of(path: Path, cells: Sequence[Cell]) -> DateOrder:
    """From any date that can be read only one way."""
    doubtful = None
    for line, text in cells:
        if match := _YEAR_LAST.fullmatch(_without_time(text)):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > len(_MONTHS):
                return DateOrder.day_first if first > second else DateOrder.month_first
            doubtful = doubtful or ((line, text) if first != second else None)
    if doubtful:
        problem = (
            f"date: {shown(doubtful[1])} could be day-first or month-first, and no other date tells which"
        )
        raise fault(path, doubtful[0], f"{problem}; add --dates day-first or --dates month-first")
    return DateOrder.month_first


def read_date(written: str, order: DateOrder) -> date:
    """Raises ValueError with what was expected."""
    text = _without_time(written)
    year = month = day = 0
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, match.groups())
        day, month = (day, month) if order is DateOrder.day_first else (month, day)
    elif match := _DAY_NAME_YEAR.fullmatch(text) or _NAME_DAY_YEAR.fullmatch(text):
        year, day, name = int(match["year"]), int(match["day"]), match["month"][:3]
        month = _MONTHS.index(name) + 1 if name in _MONTHS else 0
    if match and year < 100:
        year = FIRST_YEAR + (year - FIRST_YEAR) % 100
    try:
        if FIRST_YEAR <= year <= LAST_YEAR:
            return date(year, month, day)
    except ValueError:
        pass
    if _DAY_NUMBER.fullmatch(text):  # spreadsheets count from 1900 or from 1904, and the file does not say
        raise ValueError("a date, not a spreadsheet's day number: format the column as dates and save again")
    like_the_rest = f", or {order} like the others" if _YEAR_LAST.fullmatch(text) else ""
    raise ValueError(f"a date from {FIRST_YEAR} to {LAST_YEAR}, such as 2008-03-27{like_the_rest}")


def _without_time(written: str) -> str:
    return _TIME_OF_DAY.sub("", written.lower())


def decimal_mark_of(path: Path, cells: Sequence[Cell], delimiter: str) -> DecimalMark:
    """From any number that can be read only one way. `1,125` can be read in two."""
    doubtful = None
    for line, text in cells:
        readings = dict(_readings(text))
        if len(readings) == 1:
            return next(iter(readings))
        if len(set(readings.values())) > 1 and ("," in text or delimiter == ";"):
            doubtful = doubtful or (line, text)
    if doubtful:
        problem = f"{shown(doubtful[1])} could have decimals or thousands, and no other number tells which"
        raise fault(path, doubtful[0], f"{problem}; add --decimal point or --decimal comma")
    return DecimalMark.point


def read_decimal(written: str, mark: DecimalMark) -> PriceText:
    """Raises ValueError with what was expected."""
    decimal, thousands = ".," if mark is DecimalMark.point else ",."
    text = written
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{thousands} ]\d{{3}})+([{decimal}]\d+)?", text, re.ASCII):
        text = text.replace(thousands, "").replace(" ", "")
    if thousands in text:
        raise ValueError(f"a price with a decimal {mark}, like the others")
    return read_price(text.replace(decimal, "."))


def _readings(text: str) -> Iterator[tuple[DecimalMark, PriceText]]:
    for mark in DecimalMark:
        try:
            yield mark, read_decimal(text, mark)
        except ValueError:
            continue
