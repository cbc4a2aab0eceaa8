"""Sums of money: exact decimal text in commands and events, and whole numbers in the rules.

The unit is a billionth of a billionth, so that any price times any point value is a whole number of them.
"""

import re
from typing import Final, NewType

from domain.prices import DECIMALS, ONE, Price, decimal_text
from domain.rulebook.money import sum_in_words

Money = int
MoneyText = NewType("MoneyText", str)

WHOLE: Final[Money] = ONE * ONE  # a dollar, or one of another currency
CENT: Final[Money] = WHOLE // 100

_SUM = re.compile(r"-?\d{1,15}(\.\d{1,18})?", re.ASCII)


def money_of(text: str) -> Money:
    whole, _, decimals = text.partition(".")
    return int(whole + decimals.ljust(2 * DECIMALS, "0"))


def money_text(amount: Money) -> MoneyText:
    return MoneyText(decimal_text(amount, 2 * DECIMALS))


def from_term(amount: Price | None) -> Money:
    """A term holds a sum as it does a price."""
    return (amount or 0) * ONE


def in_words(amount: Money, currency: str) -> str:
    return sum_in_words(money_text(amount), currency)


def read_money(written: str) -> MoneyText:
    """The one spelling that the log uses. Raises ValueError with what was expected."""
    if not _SUM.fullmatch(written):
        raise ValueError("a sum as a plain decimal of up to 15 digits, such as 2500.50")
    return money_text(money_of(written))
