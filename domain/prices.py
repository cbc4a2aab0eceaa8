"""Prices: exact decimal text in commands and events, whole billionths in the rules.

Billionths, unlike ticks, mean the same in every instrument and survive an amended tick size.
"""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Final, NewType

Price = int
PriceText = NewType("PriceText", str)

DECIMALS = 9
ONE: Price = 10**DECIMALS
MAX_PRICE = 10**9

_DECIMAL = re.compile(r"(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,2})?", re.ASCII)
_EIGHTHS = re.compile(r"(\d{1,12})'([0-7])", re.ASCII)
_THIRTY_SECONDS = re.compile(r"(\d{1,12})-([0-2]\d|3[01])([01235678])?", re.ASCII)
_FRACTION = re.compile(r"(?:(\d{1,12}) )?(\d{1,9})/([1-9]\d{0,8})", re.ASCII)
# The floor writes a part of a 32nd as its first decimal: 2 is a quarter, 7 three quarters.
_EIGHTH_DIGITS = "01235678"


# Compiled, a dict takes a third of the time that `lru_cache` does.
_MOST_REMEMBERED: Final = 1 << 16
_PRICES: Final[dict[PriceText, Price]] = {}
_TEXTS: Final[dict[Price, PriceText]] = {}


def price_of(text: PriceText) -> Price:
    if (price := _PRICES.get(text)) is None:
        if len(_PRICES) >= _MOST_REMEMBERED:
            _PRICES.clear()
        whole, _, decimals = text.partition(".")
        price = _PRICES[text] = int(whole + decimals.ljust(DECIMALS, "0"))
    return price


def text_of(price: Price) -> PriceText:
    if (text := _TEXTS.get(price)) is None:
        if len(_TEXTS) >= _MOST_REMEMBERED:
            _TEXTS.clear()
        text = _TEXTS[price] = PriceText(decimal_text(price, DECIMALS))
    return text


def decimal_text(number: int, places: int) -> str:
    whole, decimals = divmod(abs(number), 10**places)
    return f"{'-' if number < 0 else ''}{whole}.{decimals:0{places}}".rstrip("0").rstrip(".")


def price_or_none(text: PriceText | None) -> Price | None:
    return None if text is None else price_of(text)


def text_or_none(price: Price | None) -> PriceText | None:
    return None if price is None else text_of(price)


def read_number(written: str) -> Fraction:
    """Reads `612.5`, `612'4`, `110-165` or `2 16/64` exactly."""
    sign = -1 if written.startswith("-") else 1
    digits = written[1:] if written.startswith(("+", "-")) else written
    if _DECIMAL.fullmatch(digits):
        return sign * Fraction(digits)
    if match := _EIGHTHS.fullmatch(digits):
        return sign * (int(match[1]) + Fraction(int(match[2]), 8))
    if match := _THIRTY_SECONDS.fullmatch(digits):
        eighths = _EIGHTH_DIGITS.index(match[3] or "0")
        return sign * (int(match[1]) + Fraction(int(match[2]) * 8 + eighths, 256))
    if match := _FRACTION.fullmatch(digits):
        return sign * (int(match[1] or 0) + Fraction(int(match[2]), int(match[3])))
    raise ValueError(f"a price below {MAX_PRICE:,}, such as 612.5, 612'4 (eighths) or 110-165 (32nds)")


def exact_price(number: Fraction) -> Price:
    if abs(number) >= MAX_PRICE:
        raise ValueError(f"a price below {MAX_PRICE:,}")
    if (number * ONE).denominator != 1:
        raise ValueError(f"a price with at most {DECIMALS} decimals")
    return int(number * ONE)


@lru_cache(maxsize=1 << 12)
def read_price(written: str) -> PriceText:
    """The one spelling that the log uses. Raises ValueError with what was expected."""
    return text_of(exact_price(read_number(written)))


def round_down(price: Price, step: Price) -> Price:
    return price - price % step


def round_up(price: Price, step: Price) -> Price:
    return price + -price % step


def round_nearest(price: Price | Fraction, step: Price) -> Price:
    """Midway goes up."""
    return (2 * price + step) // (2 * step) * step


def held_within(price: Price, low: Price | None, high: Price | None) -> Price:
    price = price if low is None else max(price, low)
    return price if high is None else min(price, high)
