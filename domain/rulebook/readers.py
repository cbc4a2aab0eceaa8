"""How each kind of term is read. A reader raises ValueError with what was expected."""

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, get_args

from domain.prices import Price
from domain.rulebook.amounts import Distance, Scale, read_amount, read_count, read_distance, read_share
from domain.rulebook.early_closes import EarlyClose, read_early_close
from domain.rulebook.instruments import MONTH_CODES, SYMBOL
from domain.rulebook.money import currency_in
from domain.rulebook.terms import Term

Reader = Callable[[Term, Scale], Any]

_BEYOND_THE_MARKET = re.compile(r"(.+) below bid ?/ ?(.+) above offer", re.IGNORECASE)
_FROM_THE_REFERENCE = re.compile("^reference price plus/minus ", re.IGNORECASE)


class Adjustment(NamedTuple):
    """How far down and up an error trade is repriced: from the reference, or from the bid and the offer."""

    below: Price
    above: Price
    from_market: bool


def text_in(term: Term) -> str:
    if not isinstance(term, str):
        raise ValueError("a single value")
    return term


def lines_in(term: Term) -> list[str]:
    if isinstance(term, dict) or not term:
        raise ValueError("a list of one or more values")
    return term if isinstance(term, list) else [term]


def plain(read: Callable[[str], Any]) -> Reader:
    return lambda term, _: read(text_in(term))


def listed(read: Callable[[list[str]], Any]) -> Reader:
    return lambda term, _: read(lines_in(term))


def one_of(literal: object) -> Reader:
    def read(written: str) -> str:
        if written.lower() not in get_args(literal):
            raise ValueError(f"one of {', '.join(get_args(literal))}")
        return written.lower()

    return plain(read)


def each(read: Reader) -> Reader:
    return lambda term, scale: tuple(read(line, scale) for line in lines_in(term))


def rising(read: Reader) -> Reader:
    def read_all(term: Term, scale: Scale) -> tuple[Any, ...]:
        values: tuple[Any, ...] = each(read)(term, scale)
        if any(before >= after for before, after in pairwise(values)):
            raise ValueError("a list in which each value is greater than the one before")
        return values

    return read_all


def amount(term: Term, scale: Scale) -> Price:
    return read_amount(text_in(term), scale)


def distance(term: Term, scale: Scale) -> Distance:
    return read_distance(text_in(term), scale)


def distances(term: Term, scale: Scale) -> tuple[Distance, ...]:
    if len({type(step) for step in each(distance)(term, scale)}) > 1:
        raise ValueError("amounts or percentages, and not both")
    steps: tuple[Distance, ...] = rising(distance)(term, scale)
    return steps


def money(term: Term, scale: Scale) -> Price:
    return amount(term, Scale("dollars", None, scale.currency))


def payout(term: Term, scale: Scale) -> Price:
    """As a price. A point of an event contract is worth a dollar, or one of its own currency."""
    is_sum = scale.unit != "cents" and currency_in(text_in(term))[0]
    return money(term, scale) if is_sum else amount(term, scale)


def bare_amount(term: Term, scale: Scale) -> Price:
    """In another product's unit, so with no word after it."""
    return amount(term, Scale(currency=scale.currency))


def adjustment(term: Term, scale: Scale) -> Adjustment:
    text = text_in(term)  # a currency's code needs its capitals
    if match := _BEYOND_THE_MARKET.fullmatch(text):
        return Adjustment(read_amount(match[1], scale), read_amount(match[2], scale), from_market=True)
    level = read_amount(_FROM_THE_REFERENCE.sub("", text), scale)
    return Adjustment(level, level, from_market=False)


def table(term: Term, _: Scale) -> dict[str, str]:
    if not isinstance(term, dict):
        raise ValueError("a table")
    return term


def month_table(term: Term, scale: Scale) -> dict[str, str]:
    months = {key.upper(): code.upper() for key, code in table(term, scale).items()}
    if not {*months, *months.values()} <= set(MONTH_CODES):
        raise ValueError('a table of month codes, such as { V = "X" }')
    return months


def shares(term: Term, scale: Scale) -> dict[str, Fraction]:
    if not isinstance(term, dict) or not term:
        raise ValueError('a table of members and their shares, such as { MAKER = "40%" }')
    by_member = {member: read_share(share) for member, share in term.items()}
    if sum(by_member.values()) > 1:
        raise ValueError("shares that add up to at most 100%")
    return by_member


def early_closes(term: Term, _: Scale) -> tuple[EarlyClose, ...]:
    lines = [f"{day} at {at}" for day, at in term.items()] if isinstance(term, dict) else lines_in(term)
    return tuple(map(read_early_close, lines))


def _switch(written: str) -> bool:
    if written.lower() not in ("true", "false"):
        raise ValueError("true or false")
    return written.lower() == "true"


def _quantity(written: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", written):
        raise ValueError("a whole number of contracts, from 1")
    return int(written)


def _day_of_month(written: str) -> int:
    if not re.fullmatch("[1-9]|1[0-9]|2[0-8]", written):
        raise ValueError("a day of the month, from 1 to 28")
    return int(written)


def _symbol(written: str) -> str:
    if not SYMBOL.fullmatch(written.upper()):
        raise ValueError("a product symbol")
    return written.upper()


def _months(written: str) -> str:
    if not written or set(written.upper()) - set(MONTH_CODES):
        raise ValueError(f"month codes from {MONTH_CODES}, such as HKNUZ")
    return written.upper()


def _digit(written: str) -> int:
    if not re.fullmatch("[0-9]", written):
        raise ValueError("a whole number from 0 to 9")
    return int(written)


text = plain(str)
count = plain(read_count)
symbol = plain(_symbol)
months = plain(_months)
one_digit = plain(_digit)
switch = plain(_switch)
quantity = plain(_quantity)
day_of_month = plain(_day_of_month)
