"""Contracts as data vendors name them: `ZCN5`, `CME/CN2025`, `ZCN25.CBT`, or a product and a month."""

import re
from collections.abc import Container
from datetime import date

from domain.rulebook.instruments import MONTH_CODES, read_month
from infrastructure.input.spreadsheet import month_named

# The trading floor's symbols, which Quandl, Bloomberg and CME's clearing still use.
FLOOR_SYMBOLS = {
    "C": "ZC",
    "W": "ZW",
    "O": "ZO",
    "S": "ZS",
    "SM": "ZM",
    "BO": "ZL",
    "RR": "ZR",
    "US": "ZB",
    "TY": "ZN",
    "FV": "ZF",
    "TU": "ZT",
    "FF": "ZQ",
}

_VENDORS = re.compile(
    rf"(?:(?:CME|CBOT|CBT|XCBT)(?:_MINI)?[/:_-]|[/@])?(?P<product>[A-Z][A-Z0-9]{{0,11}}?) ?"
    rf"(?P<code>[{MONTH_CODES}]) ?(?P<year>\d{{4}}|\d\d?)"
    r"(?:\.CBT|\.CME|:XCBT| COMDTY| \(.*\))?(?P<option> [CP] ?[\d.].*)?",
    re.ASCII,
)
_YEAR_MONTH = re.compile(r"(?P<year>\d{4})-?(?P<month>0[1-9]|1[0-2])(?:00|-01)?", re.ASCII)
_MONTH_YEAR = re.compile(r"(?P<month>[A-Z]|[A-Z]{3,9})[-' ]*(?P<year>\d{4}|\d\d)", re.ASCII)
_WEEK_OR_DAY = re.compile(r"\d{6}(W\d|0[1-9]|[1-3]\d)", re.ASCII)


def contract_named(name: str, day: date) -> str | None:
    """Limitup's spelling of a future or an option that settled on that day. None if this names neither."""
    if not (match := _VENDORS.fullmatch(name)):
        return None
    year = int(match["year"])
    if len(match["year"]) == 1:
        earliest = day.year - 1  # December's last settlement can come in January
        year = earliest + (year - earliest) % 10
    elif len(match["year"]) == 4 and abs(year - day.year) >= 50:  # two digits would mean another century
        return None
    return f"{match['product']}{match['code']}{year % 100:02}{match['option'] or ''}"


def is_weekly_or_daily(month: str) -> bool:
    return bool(_WEEK_OR_DAY.fullmatch(month.upper()))


def read_contract_month(written: str) -> str:
    """`202507`, `JUL 25` and `N25` are all `N25`. Raises ValueError with what was expected."""
    if match := _YEAR_MONTH.fullmatch(written) or _MONTH_YEAR.fullmatch(written.upper()):
        month = match["month"]
        number = int(month) if month.isdigit() else month_named(month.lower()) or MONTH_CODES.find(month) + 1
        if number:
            return f"{MONTH_CODES[number - 1]}{match['year'][-2:]}"
    raise ValueError("a contract month such as 202507, JUL 25 or N25")


def with_own_symbol(name: str, day: date, products: Container[str]) -> str:
    """A rulebook's own product always outranks a floor symbol."""
    month = read_month(name, day)
    if month and month.product not in products and FLOOR_SYMBOLS.get(month.product, "") in products:
        return month._replace(product=FLOOR_SYMBOLS[month.product]).name
    return name
