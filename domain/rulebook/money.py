"""The currency in a sum of money: `$50`, `€744` or `744 EUR`."""

import re
from contextlib import suppress

from domain.rulebook.terms import Terms, written

DOLLAR = "USD"

_SIGNS = {"$": DOLLAR, "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "₩": "KRW"}
_CODE = "(?!CENT|TICK|NDS|THS)[A-Z]{3,4}"  # and not the end of 1 CENT or 30/32NDS
_MARK = rf"[{''.join(_SIGNS)}]|{_CODE}"
_SUM = re.compile(rf"({_MARK}) ?([\d.].*)|(.*\d) ?({_MARK})")


def currency_in(text: str) -> tuple[str | None, str]:
    """The code of the currency that it names, if any, and the number."""
    if not (match := _SUM.fullmatch(text)):
        return None, text
    mark = match[1] or match[4]
    return _SIGNS.get(mark, mark), match[2] or match[3]


def read_currency(text: str) -> str:
    if not re.fullmatch(_CODE, code := _SIGNS.get(text, text.upper())):
        raise ValueError("a currency's code, such as EUR")
    return code


def currency_of(terms: Terms) -> str:
    """The one that is stated, or else the first that the contract's own sums name."""
    with suppress(KeyError, ValueError):
        return read_currency(written(terms["currency"]))
    named = (currency_in(written(terms.get(term)))[0] for term in ("point_value", "payout", "tick"))
    return next(filter(None, named), DOLLAR)


def in_currency(number: str, currency: str) -> str:
    """`-€1,200` or `-1,200 CHF`, from `-1,200`."""
    sign = next((sign for sign, code in _SIGNS.items() if code == currency), None)
    if sign is None:
        return f"{number} {currency}"
    digits = number.lstrip("+-")
    return f"{number.removesuffix(digits)}{sign}{digits}"


def figure_of(amount: str) -> str:
    """Never rounded, so that a column of them still sums to zero."""
    whole, _, cents = amount.lstrip("-").partition(".")
    return f"{'-' * amount.startswith('-')}{int(whole):,}.{cents:0<2}"


def sum_in_words(amount: str, currency: str) -> str:
    return in_currency(figure_of(amount), currency)
