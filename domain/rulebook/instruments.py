"""Instrument names: `ZCZ07`, `ZCZ07-ZCH08` and `OZLZ07 C38.5`."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from domain.prices import read_price

MONTH_CODES = "FGHJKMNQUVXZ"
SYMBOL = re.compile(r"[A-Z][A-Z0-9]{0,11}")

_MONTH_NAME = re.compile(rf"({SYMBOL.pattern})([{MONTH_CODES}])([0-9]{{2}})")
_OPTION_NAME = re.compile(r"(\S+) ([CP]) ?(.+)")


class ContractMonth(NamedTuple):
    product: str
    month: date  # its first day

    @property
    def code(self) -> str:
        return MONTH_CODES[self.month.month - 1]

    @property
    def name(self) -> str:
        return f"{self.product}{self.code}{self.month:%y}"


def read_month(name: str, today: date) -> ContractMonth | None:
    match = _MONTH_NAME.fullmatch(name)
    if not match:
        return None
    earliest = today.year - 50
    year = earliest + (int(match[3]) - earliest) % 100
    return ContractMonth(match[1], date(year, MONTH_CODES.index(match[2]) + 1, 1))


@lru_cache(maxsize=1 << 12)
def spelled(written: str) -> str:
    """The one spelling that the log uses: `ozlz07 c38.50` is `OZLZ07 C38.5`."""
    name = " ".join(written.upper().split())
    if option := _OPTION_NAME.fullmatch(name):
        try:
            return f"{option[1]} {option[2]}{read_price(option[3])}"
        except ValueError:
            return name
    return name.replace(" - ", "-")
