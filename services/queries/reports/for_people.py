"""A report as a table, or as a page to print. Both are written as the lines come."""

from collections.abc import AsyncIterator
from html import escape

from domain.rulebook.money import DOLLAR
from services.queries.reports.page import PAGE_END, page_start
from services.queries.reports.report import Line, Lines, Several
from services.queries.reports.sheet import Columns, Sheet, text_of_cell

MEASURED = 1000  # this many lines decide which columns are shown, and how wide
NOTHING = "Nothing to report."
_LISTED = 4  # items in one cell
_SHORT = 24  # characters; on a page, a cell this short stays on one line


async def as_table(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    yield "\n".join([sheet.report.title, *sheet.preamble]) + "\n\n"
    if not (first := await _first_of(lines)):
        yield f"{NOTHING}\n"
        return
    columns = _worth_showing(sheet, first)
    headings = _headings(columns)
    widths = {name: max(len(_text_of(line.get(name))) for line in [headings, *first]) for name in columns}

    def row(line: Line) -> str:
        cells = []
        for name, is_number in columns.items():
            text = _text_of(line.get(name))
            cells.append(text.rjust(widths[name]) if is_number else text.ljust(widths[name]))
        return "  ".join(cells).rstrip() + "\n"

    yield row(headings)
    yield row({name: "-" * width for name, width in widths.items()})
    async for line in _rejoined(first, lines):
        yield row(line)
    yield "\n" + "".join(f"{note}\n" for note in sheet.report.notes)


async def as_html(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    yield page_start(f"{sheet.report.title}, {sheet.period}", wide=True)
    yield f"<h1>{escape(sheet.report.title)}</h1>\n"
    for text in sheet.preamble:
        yield f"<p class={'warning' if text == sheet.warning else 'note'}>{escape(text)}</p>\n"
    if not (first := await _first_of(lines)):
        yield f"<p>{NOTHING}</p>\n{PAGE_END}"
        return
    columns = _worth_showing(sheet, first)
    yield f"<table>\n<thead>{_html_row('th', _headings(columns), columns)}</thead>\n<tbody>\n"
    async for line in _rejoined(first, lines):
        yield _html_row("td", line, columns)
    yield "</tbody>\n</table>\n"
    yield "".join(f"<p class=note>{escape(note)}</p>\n" for note in sheet.report.notes) + PAGE_END


def _html_row(tag: str, line: Line, columns: Columns) -> str:
    cells = []
    for name, is_number in columns.items():
        text = _text_of(line.get(name))
        is_prose = len(text) > _SHORT and " " in text
        style = " class=number" if is_number else " class=prose" if is_prose else ""
        cells.append(f"<{tag}{style}>{escape(text)}</{tag}>")
    return f"<tr>{''.join(cells)}</tr>\n"


def _text_of(value: object) -> str:
    if isinstance(value, Several) and len(value) > _LISTED:
        return f"{Several(value[: _LISTED - 1])} and {len(value) - _LISTED + 1:,} more"
    return text_of_cell(value)


def _headings(columns: Columns) -> Line:
    return {name: name.replace("_", " ") for name in columns}


def _worth_showing(sheet: Sheet, first: list[Line]) -> Columns:
    """Not those that repeat the heading or the instrument's name; nor, in a short report, the empty ones.

    A short report that is all in dollars does not say so.
    """
    needless = {"status"}
    if sheet.span.first == sheet.span.last:
        needless.add("trade_date")
    if "instrument" in sheet.columns:
        needless |= {"product", "month", "put_call", "strike"}
    if len(first) < MEASURED:
        filled = {name for line in first for name, value in line.items() if text_of_cell(value)}
        needless |= sheet.columns.keys() - filled
        if all(line.get("currency") == DOLLAR for line in first):
            needless.add("currency")
    return {name: is_number for name, is_number in sheet.columns.items() if name not in needless}


async def _first_of(lines: Lines) -> list[Line]:
    first: list[Line] = []
    while len(first) < MEASURED and (line := await anext(lines, None)):
        first.append(line)
    return first


async def _rejoined(first: list[Line], rest: Lines) -> Lines:
    for line in first:
        yield line
    async for line in rest:
        yield line
