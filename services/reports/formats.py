"""A report as a table, CSV, JSON or a page to print. Each is written as its lines come."""

import csv
import io
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from html import escape

from infrastructure.codec import encode
from services.audit.span import Span
from services.reports.page import PAGE_END, page_start
from services.reports.report import Line, Report

Lines = AsyncIterator[Line]

MEASURED = 1000  # a table's columns are as wide as its first this many lines need
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\N{FULLWIDTH EQUALS SIGN}")


@dataclass(frozen=True)
class Sheet:
    report: type[Report]
    rulebook: str
    span: Span

    @property
    def numeric(self) -> dict[str, bool]:
        """Each column, and whether it holds numbers."""
        return {
            name.lstrip(">"): name.startswith(">") for name in ("trade_date", *self.report.columns, "status")
        }

    @property
    def period(self) -> str:
        span = self.span
        return str(span.first) if span.first == span.last else f"{span.first} to {span.last}"

    @property
    def preamble(self) -> list[str]:
        span = self.span
        lines = [f"{self.period}, under the rulebook {self.rulebook}"]
        if span.provisional:
            as_if = ", and is shown as if it ended with nothing more done" * self.report.needs_the_days_end
            lines.append(f"PROVISIONAL: {span.last} has not ended{as_if}")
        return [*lines, f"Head hash at seq {span.until}: {span.head}"]


def text_of_cell(value: object) -> str:
    return "" if value is None else ("yes" if value else "no") if isinstance(value, bool) else str(value)


async def as_csv(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it. Numbers never do."""

    def row(cells: Iterable[str]) -> str:
        csv.writer(text := io.StringIO()).writerow(cells)
        return text.getvalue()

    def inert(text: str, is_number: bool) -> str:
        return f"'{text}" if not is_number and text.startswith(_FORMULA_STARTS) else text

    columns = sheet.numeric
    yield row([*columns, "head_hash"])
    async for line in lines:
        yield row(
            [
                *(inert(text_of_cell(line.get(name)), number) for name, number in columns.items()),
                sheet.span.head,
            ]
        )


async def as_json(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    span, columns = sheet.span, sheet.numeric
    heading = {
        "report": sheet.report.name,
        "title": sheet.report.title,
        "rulebook": sheet.rulebook,
        "from": span.first,
        "to": span.last,
        "provisional": span.provisional,
        "head_seq": span.until,
        "head_hash": span.head,
        "notes": sheet.report.notes,
    }
    yield f'{encode(heading).decode()[:-1]},"rows":['
    separator = "\n"
    async for line in lines:
        yield (
            separator
            + encode({name: None if line.get(name) == "" else line.get(name) for name in columns}).decode()
        )
        separator = ",\n"
    yield "\n]}\n"


async def as_html(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    def row(tag: str, cells: Iterable[tuple[str, bool]]) -> str:
        inner = (f"<{tag}{' class=number' * number}>{escape(text)}</{tag}>" for text, number in cells)
        return f"<tr>{''.join(inner)}</tr>\n"

    first, columns = await _first_lines(sheet, lines)
    yield (
        page_start(f"{sheet.report.title}, {sheet.period}", wide=True)
        + f"<h1>{escape(sheet.report.title)}</h1>\n"
    )
    yield "".join(f"<p>{escape(text)}</p>\n" for text in sheet.preamble)
    if first:
        yield f"<table>\n<thead>{row('th', ((name.replace('_', ' '), n) for name, n in columns.items()))}</thead>\n<tbody>\n"
        async for line in _rejoined(first, lines):
            yield row("td", ((text_of_cell(line.get(name)), number) for name, number in columns.items()))
        yield "</tbody>\n</table>\n"
    yield "".join(
        f"<p class=note>{escape(text)}</p>\n"
        for text in (sheet.report.notes if first else ["Nothing to report."])
    )
    yield PAGE_END


async def as_table(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    first, columns = await _first_lines(sheet, lines)
    widths = {
        name: max(len(name), *(len(text_of_cell(line.get(name))) for line in first), 0) for name in columns
    }

    def row(line: Line) -> str:
        cells = (
            f"{text_of_cell(line.get(name)):{'>' if columns[name] else '<'}{width}}"
            for name, width in widths.items()
        )
        return "  ".join(cells).rstrip() + "\n"

    yield "\n".join([sheet.report.title, *sheet.preamble, "", ""])
    if not first:
        yield "Nothing to report.\n"
        return
    yield row({name: name.replace("_", " ") for name in columns}) + row(
        {name: "-" * widths[name] for name in columns}
    )
    async for line in _rejoined(first, lines):
        yield row(line)
    yield "".join(f"\n{note}" for note in sheet.report.notes) + "\n"


async def _first_lines(sheet: Sheet, lines: Lines) -> tuple[list[Line], dict[str, bool]]:
    """For people, a short report leaves out empty columns, and those that say what its heading does."""
    first: list[Line] = []
    while len(first) < MEASURED and (line := await anext(lines, None)):
        first.append(line)
    needless = {"product", "month", "put_call", "strike"} if "instrument" in sheet.numeric else set()
    needless |= {"status"} | ({"trade_date"} if sheet.span.first == sheet.span.last else set())
    if len(first) < MEASURED:
        needless |= {
            name for name in sheet.numeric if not any(text_of_cell(line.get(name)) for line in first)
        }
    return first, {name: number for name, number in sheet.numeric.items() if name not in needless}


async def _rejoined(first: list[Line], rest: Lines) -> Lines:
    for line in first:
        yield line
    async for line in rest:
        yield line
