"""Finds a table in a CSV file or in each sheet of a workbook: its header, and the rows under it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.input.notes import Notes
from infrastructure.input.spreadsheet import Number
from infrastructure.input.text import fault, name_of, read_text
from infrastructure.input.workbook import SIGNATURES, read_sheets

DELIMITERS = ",;\t|"
TITLE_LINES = 50  # the most that may stand above the header
INDEX = "index"  # the heading that stands for an unnamed first column, as R and pandas write

_APOSTROPHES = str.maketrans({"\N{RIGHT SINGLE QUOTATION MARK}": "'", "\N{MINUS SIGN}": "-"})
_UNIT = re.compile(r" ?[(\[](in )?(us)? ?(\$|¢|c|d|cents?|dollars?|points?)( ?(/|per ).*)?[)\]]$")


class Layout(NamedTuple):
    """`headings` ranks each column's possible names. The best that a file has wins, and a tie is a fault."""

    headings: Mapping[str, Sequence[Sequence[str]]]
    required: Sequence[str]
    minor: Sequence[str]  # columns that most files do without, so that a tie only leaves them out


class Row(NamedTuple):
    place: str
    cells: dict[str, str]  # by column; blank for one that the table lacks
    first: str  # the first cell that is not blank
    overflows: bool  # it has more cells than the header


@dataclass
class Table:
    sheet: str | None
    delimiter: str
    headings: dict[str, str]  # of the columns that it has
    rows: list[Row]


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]
    places: dict[str, list[int]]


def read_tables(path: Path, layout: Layout, sheet: str | None, notes: Notes) -> list[Table]:
    with read_text(path) as text:
        if text.start in SIGNATURES:
            return _from_sheets(path, read_sheets(path, text.as_bytes(), sheet, notes), layout, notes)
        if sheet is not None:
            raise BadInput(f"--sheet: {name_of(path)} is not a workbook")
        return [_from_csv(path, [line for _, line in text.lines(lossy=True)], layout)]


def _from_csv(path: Path, lines: list[str], layout: Layout) -> Table:
    candidates = (
        _header(number, next(csv.reader([line.strip("\n")], delimiter=delimiter), []), layout, delimiter)
        for number, line in enumerate(lines[:TITLE_LINES], 1)
        for delimiter in DELIMITERS
    )
    header = _likeliest(candidates, layout)
    if _missing(header, layout):
        raise _no_header(path, header, layout)
    return _table(path, None, header, _csv_rows(path, lines, header), layout)


def _csv_rows(path: Path, lines: list[str], header: _Header) -> Iterator[tuple[int, list[str]]]:
    start = end = header.line
    # The added line is an empty row, unless a quote that was never closed has swallowed it.
    reader = csv.reader(
        [*lines[start:], "\n"], delimiter=header.delimiter, skipinitialspace=True, strict=False
    )
    try:
        for cells in reader:
            line, end = end + 1, start + reader.line_num
            if cells and end > len(lines):
                raise fault(path, line, "a quotation mark is never closed")
            yield line, cells
    except csv.Error as error:
        raise fault(path, start + reader.line_num, f"expected CSV; {error}") from None


def _from_sheets(path: Path, sheets: dict[str, list[list[str]]], layout: Layout, notes: Notes) -> list[Table]:
    tables, headers = [], []
    for name, rows in sheets.items():
        candidates = (_header(number, cells, layout) for number, cells in enumerate(rows[:TITLE_LINES], 1))
        headers.append(header := _likeliest(candidates, layout))
        if not (missing := _missing(header, layout)):
            tables.append(_table(path, name, header, enumerate(rows[header.line :], header.line + 1), layout))
        elif rows and len(sheets) > 1:
            notes.skip(f"sheet {shown(name)}", f"no column for {' or '.join(missing)}")
    if not tables:
        raise _no_header(path, _likeliest(headers, layout), layout)
    if len(tables) > 1:
        notes.add(f"Read {len(tables)} sheets; --sheet chooses one")
    return tables


def _header(line: int, written: list[str], layout: Layout, delimiter: str = "") -> _Header:
    cells = names = _headings(written)
    # Beside a plain "settle", "settle ($)" and "high ($)" are conversions, and stay ignored.
    if any(set(cells).isdisjoint(layout.headings[column][0]) for column in layout.required):
        names = [_UNIT.sub("", cell) for cell in cells]
    places = {}
    for column, ranks in layout.headings.items():
        found = ([place for place, cell in enumerate(names) if cell in rank] for rank in ranks)
        if best := next(filter(None, found), None):
            places[column] = best
    return _Header(line, delimiter, cells, places)


def _likeliest(headers: Iterable[_Header], layout: Layout) -> _Header:
    """The first with the required columns. A title may have those by chance, so one with more outranks it."""
    best = _Header(0, "", [], {})
    for header in headers:
        lacks, lacked = len(_missing(header, layout)), len(_missing(best, layout))
        if lacks < lacked or (
            len(best.places) <= len(layout.required) and best.places.keys() < header.places.keys()
        ):
            best = header
    return best


def _missing(header: _Header, layout: Layout) -> list[str]:
    return [column for column in layout.required if column not in header.places]


def _no_header(path: Path, nearest: _Header, layout: Layout) -> BadInput:
    return BadInput(
        f"{name_of(path)}: expected a header with the columns {' and '.join(layout.required)}; "
        f"found no {' or '.join(_missing(nearest, layout))}"
    )


def _table(
    path: Path, sheet: str | None, header: _Header, rows: Iterable[tuple[int, list[str]]], layout: Layout
) -> Table:
    prefix = "line " if sheet is None else f"sheet {shown(sheet)} row "
    for column, found in header.places.items():
        if len(found) > 1 and column not in layout.minor:
            raise fault(path, f"{prefix}{header.line}", f"two columns give {column}; keep one")
    places = {column: found[0] for column, found in header.places.items() if len(found) == 1}
    table = Table(sheet, header.delimiter, {column: header.cells[at] for column, at in places.items()}, [])
    blank, width, first = dict.fromkeys(layout.headings, ""), len(header.cells), min(places.values())
    for line, written in rows:
        cells = [_tidied(cell) for cell in written] + [""] * (width - len(written))
        may_be_header = not cells[first][:1].isdigit()
        if any(cells) and not (may_be_header and _headings(cells) == header.cells):
            by_column = blank | {column: cells[at] for column, at in places.items()}
            table.rows.append(
                Row(f"{prefix}{line}", by_column, next(filter(None, cells)), any(cells[width:]))
            )
    return table


def _tidied(cell: str) -> str:
    if isinstance(cell, Number):
        return cell
    text = " ".join((cell if cell.isascii() else cell.translate(_APOSTROPHES)).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _headings(cells: list[str]) -> list[str]:
    headings = [" ".join(cell.lower().replace("_", " ").replace('"', "").split()) for cell in cells]
    return [headings[0] or INDEX, *headings[1:]] if headings else []
