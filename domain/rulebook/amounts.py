"""Reads amounts as filings write them. Each reader raises ValueError with what was expected."""

import re
from datetime import time
from fractions import Fraction
from typing import Literal, NamedTuple

from domain.prices import ONE, Price, exact_price, read_number, round_down, text_of
from domain.rulebook.money import DOLLAR, currency_in
from domain.times import MINUTE, SECOND

# What a price counts. With `rate`, it is 100 less an interest rate, and a "point" is a basis point.
Unit = Literal["cents", "dollars", "points", "rate"]
Distance = Price | Fraction  # from a reference price: an amount, or a share of that price

_HUNDREDTH = Fraction(1, 100)
_WORTH: dict[Unit, dict[str, Fraction | int]] = {
    "cents": {"cent": 1, "$": 100},
    "dollars": {"cent": _HUNDREDTH, "$": 1},
    "points": {"point": 1},
    "rate": {"point": _HUNDREDTH, "basis point": _HUNDREDTH},
}
_EXAMPLES: dict[Unit, str] = {
    "cents": "2.5, 1/4 cent, $0.30 or 40 ticks",
    "dollars": "2.5, $4.00, 10 cents or 40 ticks",
    "points": "2.5, 3 points, 30/32nds, (1/2)/32 or 40 ticks (for cents or dollars, state the unit)",
    "rate": "0.05, 1/2 basis point or 40 ticks",
}
_VULGAR = str.maketrans({"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅛": " 1/8"})
_WITH_WORD = re.compile(r"(.+?) ?(cent|basis point|point|tick)s?")
_PART_OF_A_POINT = re.compile(r"(?:\((.+)\)(?: ?1)?|([\d.]+))/(32|64|128)(?:nds?|ths?)?")
_THOUSANDS = re.compile(r"\$?\d{1,3}(,\d{3})+(\.\d+)?")
_DURATION = re.compile(r"(\d{1,6}) ?(ms|millisecond|second|minute)s?", re.ASCII)
_NANOS = {"ms": SECOND // 1000, "millisecond": SECOND // 1000, "second": SECOND, "minute": MINUTE}
_WALL_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


class Scale(NamedTuple):
    unit: Unit = "points"
    tick: Price | None = None
    currency: str | None = DOLLAR  # None reads only `$`, as edition 1 did


def read_amount(written: str, scale: Scale) -> Price:
    """A distance between prices, in the product's unit."""
    text = _with_dollar_sign(" ".join(written.translate(_VULGAR).split()), scale).lower()
    try:
        amount = exact_price(_number_of(text.replace(",", "") if _THOUSANDS.fullmatch(text) else text, scale))
    except (ValueError, KeyError):
        raise ValueError(f"an amount such as {_EXAMPLES[scale.unit]}") from None
    if amount <= 0:
        raise ValueError("an amount above zero")
    return amount


def _with_dollar_sign(text: str, scale: Scale) -> str:
    """A sum in the product's currency is then read as one in dollars is."""
    currency, number = currency_in(text)
    if not (currency and scale.currency):
        return text
    if currency != scale.currency:
        raise ValueError(f"a sum in {scale.currency}, the currency of the product and its point_value")
    return f"${number}"


def _number_of(text: str, scale: Scale) -> Fraction:
    if text.startswith("$"):
        return read_number(text[1:].strip()) * _WORTH[scale.unit]["$"]
    if match := _WITH_WORD.fullmatch(text):
        if match[2] == "tick" and scale.tick:
            return read_number(match[1]) * Fraction(scale.tick, ONE)
        return read_number(match[1]) * _WORTH[scale.unit][match[2]]
    if match := _PART_OF_A_POINT.fullmatch(text):
        return read_number(match[1] or match[2]) / int(match[3])
    return read_number(text)


def read_duration(written: str) -> int:
    """In nanoseconds."""
    match = _DURATION.fullmatch(written.lower())
    if not match or not int(match[1]):
        raise ValueError("a length of time, such as 5 ms, 30 seconds or 5 minutes")
    return int(match[1]) * _NANOS[match[2]]


def read_wall_clock(written: str) -> time:
    if not (match := _WALL_CLOCK.fullmatch(written)):
        raise ValueError("a time of day on the 24-hour clock, such as 09:45")
    return time(int(match[1]), int(match[2]), int(match[3] or 0))


def read_count(written: str) -> int:
    """`40`, or `40 ticks`: words after the number are only for the reader."""
    if not (match := re.fullmatch(r"([1-9]\d{0,3})( [A-Za-z ]+)?", written, re.ASCII)):
        raise ValueError("a whole number from 1 to 9999")
    return int(match[1])


def read_percentage(written: str) -> Fraction:
    if not (match := re.fullmatch(r"(\d\d?(\.\d{1,4})?) ?%", written, re.ASCII)) or not Fraction(match[1]):
        raise ValueError("a percentage above 0 and below 100, such as 10%")
    return Fraction(match[1]) / 100


def read_share(written: str) -> Fraction:
    if (
        not (match := re.fullmatch(r"(\d{1,3}(\.\d{1,4})?) ?%", written, re.ASCII))
        or Fraction(match[1]) > 100
    ):
        raise ValueError("a percentage from 0% to 100%, such as 40%")
    return Fraction(match[1]) / 100


def read_distance(written: str, scale: Scale) -> Distance:
    return read_percentage(written) if written.endswith("%") else read_amount(written, scale)


def distance_text(distance: Distance) -> str:
    return text_of(distance) if isinstance(distance, int) else f"{text_of(int(distance * 100 * ONE))}%"


def width_of(distance: Distance, reference: Price, tick: Price) -> Price:
    """A percentage is rounded down to a tick. It is at least one, or the price could never move."""
    if isinstance(distance, int):
        return distance
    return max(round_down(abs(reference) * distance.numerator // distance.denominator, tick), tick)
