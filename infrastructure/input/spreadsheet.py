"""Dates and prices as spreadsheets save them. Where a value could mean two things, the user is asked."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from pathlib import Path

from domain.prices import DECIMALS, PriceText, read_price
from domain.times import FIRST_YEAR, LAST_YEAR
from infrastructure.input.fields import shown
from infrastructure.input.text import fault

Cell = tuple[str, str]  # where it stands, and its text

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)(?:[-/.] ?(?=\d{4})|[/.])(\d{4}|\d\d)", re.ASCII)
_DAY_NAME_YEAR = re.compile(r"(?P<day>\d\d?)[-. ]*(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4}|\d\d)", re.ASCII)
_NAME_DAY_YEAR = re.compile(r"(?P<month>[a-z]{3,9})[-. ]*(?P<day>\d\d?)[-, ]+(?P<year>\d{4}|\d\d)", re.ASCII)
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_FLOAT = re.compile(r"-?(?=[\d.]{16,24}$)\d+\.\d+", re.ASCII)


class DateOrder(StrEnum):
    day_first = "day-first"
    month_first = "month-first"


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class Number(str):
    """A workbook's numeric cell. Its decimal mark is a point, whatever the cells of text have."""


def month_named(name: str) -> int:
    """0 if it is no month's name."""
    short = "jul" if name == "jly" else name[:3]  # CME's spelling
    return _MONTHS.index(short) + 1 if short in _MONTHS else 0


def date_order_of(path: Path, cells: Sequence[Cell]) -> DateOrder:
    """From any date that can be read only one way."""
    doubtful = None
    for place, text in cells:
        if match := _YEAR_LAST.fullmatch(_without_time(text)):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > len(_MONTHS):
                return DateOrder.day_first if first > second else DateOrder.month_first
            doubtful = doubtful or ((place, text) if first != second else None)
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
        year, month, day = int(match["year"]), month_named(match["month"]), int(match["day"])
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
    return _WEEKDAY.sub("", _TIME_OF_DAY.sub("", written.lower()))


def decimal_mark_of(path: Path, cells: Sequence[Cell], *, commas_likely: bool) -> DecimalMark:
    """From any number that can be read only one way. `1,125` can be read in two."""
    doubtful = None
    for place, text in cells:
        readings = {} if isinstance(text, Number) else dict(_readings(text))
        if len(readings) == 1:
            return next(iter(readings))
        if len(set(readings.values())) > 1 and ("," in text or commas_likely):
            doubtful = doubtful or (place, text)
    if doubtful:
        problem = f"{shown(doubtful[1])} could have decimals or thousands, and no other number tells which"
        raise fault(path, doubtful[0], f"{problem}; add --decimal point or --decimal comma")
    return DecimalMark.point


def read_decimal(written: str, mark: DecimalMark) -> PriceText:
    """Raises ValueError with what was expected."""
    decimal, thousands = ".," if mark is DecimalMark.point or isinstance(written, Number) else ",."
    text = written
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{thousands} ]\d{{3}})+([{decimal}]\d+)?", text, re.ASCII):
        text = text.replace(thousands, "").replace(" ", "")
    if thousands in text:
        raise ValueError(f"a price with a decimal {mark}, like the others")
    return read_price(_without_float_error(text.replace(decimal, ".")))


def _without_float_error(text: str) -> str:
    """Arithmetic spoils the last digits of a float: 22.639999999999997 is 22.64."""
    is_float = _FLOAT.fullmatch(text) and len(text.partition(".")[2]) > DECIMALS
    return f"{Decimal(text):.14g}" if is_float else text


def _readings(text: str) -> Iterator[tuple[DecimalMark, PriceText]]:
    for mark in DecimalMark:
        try:
            yield mark, read_decimal(text, mark)
        except ValueError:
            continue
