"""Instrument names: `ZCZ07`, `ZCZ07-ZCH08`, `OZLZ07 C38.5` and `BTC:JUN14`."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from domain.prices import PriceText, read_price

MONTH_CODES = "FGHJKMNQUVXZ"
SYMBOL = re.compile(r"[A-Z][A-Z0-9]{0,11}")

_MONTH_NAME = re.compile(rf"({SYMBOL.pattern})([{MONTH_CODES}])([0-9]{{2}})")
_LABELLED_NAME = re.compile(rf"({SYMBOL.pattern}):([A-Z0-9._-]+)")
_OPTION_NAME = re.compile(r"(\S+) ([CP]) ?(.+)")


class ContractMonth(NamedTuple):
    product: str
    month: date  # its first day
    label: str | None = None  # which names it, in place of the month

    @property
    def code(self) -> str:
        return MONTH_CODES[self.month.month - 1]

    @property
    def name(self) -> str:
        return f"{self.product}:{self.label}" if self.label else f"{self.product}{self.code}{self.month:%y}"

    @property
    def following(self) -> "ContractMonth":
        return ContractMonth(self.product, (self.month + timedelta(31)).replace(day=1))

    def onward_to(self, codes: str) -> "ContractMonth":
        """This month if it is one of those, or else the next that is."""
        month = self
        while month.code not in codes:
            month = month.following
        return month


def read_month(name: str, today: date) -> ContractMonth | None:
    match = _MONTH_NAME.fullmatch(name)
    if not match:
        return None
    earliest = today.year - 50
    year = earliest + (int(match[3]) - earliest) % 100
    return ContractMonth(match[1], date(year, MONTH_CODES.index(match[2]) + 1, 1))


def label_in(name: str) -> str | None:
    """Of a labelled contract or series, and of that series' options."""
    match = _LABELLED_NAME.fullmatch(name.partition(" ")[0])
    return match[2] if match else None


def could_be_listed(name: str) -> bool:
    """Whether it has the form of an instrument's name."""
    if option := read_option(name):
        return bool(_LABELLED_NAME.fullmatch(option.series) or _MONTH_NAME.fullmatch(option.series))
    return bool(_LABELLED_NAME.fullmatch(name)) or all(map(_MONTH_NAME.fullmatch, name.split("-", 1)))


class OptionName(NamedTuple):
    series: str
    kind: Literal["call", "put"]
    strike: PriceText

    @property
    def name(self) -> str:
        return f"{self.series} {self.kind[0].upper()}{self.strike}"

    @property
    def sign(self) -> int:
        """Of the position that exercise gives the holder."""
        return 1 if self.kind == "call" else -1


@lru_cache(maxsize=1 << 12)
def read_option(name: str) -> OptionName | None:
    if not (match := _OPTION_NAME.fullmatch(name)):
        return None
    try:
        return OptionName(match[1], "call" if match[2] == "C" else "put", read_price(match[3]))
    except ValueError:
        return None


@lru_cache(maxsize=1 << 12)
def spelled(written: str) -> str:
    """The one spelling that the log uses: `ozlz07 c38.50` is `OZLZ07 C38.5`."""
    name = " ".join(written.upper().split()).replace(" - ", "-")
    return option.name if (option := read_option(name)) else name


def product_in(name: str) -> str:
    """Of an instrument that is, or was, listed."""
    if ":" in name:
        return name.partition(":")[0]
    return name.partition(" ")[0].partition("-")[0][: -len("Z07")]
