"""Numbers, months and sums as a filing writes them."""

from domain.prices import DECIMALS, Price, decimal_text, text_of
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.money import in_currency
from domain.rulebook.spec import Spec

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_MONTH_NAMES = "January February March April May June July August September October November December"
MONTHS = dict(zip(MONTH_CODES, _MONTH_NAMES.split(), strict=True))


def count(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else str(number)


def days(number: int) -> str:
    return f"{count(number)} business day{'s' * (number != 1)}"


def sum_of(spec: Spec, amount: int, places: int, *, cents: bool) -> str:
    whole, _, decimals = decimal_text(amount, places).partition(".")
    number = f"{int(whole):,}.{decimals:0<2}" if decimals or cents else f"{int(whole):,}"
    return in_currency(number, spec.currency)


def amount_of(spec: Spec, amount: Price) -> str:
    """Filings give a price in cents as dollars."""
    if spec.unit in ("cents", "dollars"):
        return sum_of(spec, amount, DECIMALS + 2 if spec.unit == "cents" else DECIMALS, cents=True)
    return text_of(amount)
