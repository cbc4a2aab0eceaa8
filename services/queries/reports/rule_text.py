"""A product's terms as rule text. A redline is the difference between two such texts."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from domain.prices import DECIMALS, ONE, Price, decimal_text, text_of
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.product import Product
from domain.rulebook.spec import READERS, Spec
from domain.rulebook.terms import is_stated, written
from services.queries.history.rule_history import CITATIONS

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_MONTH_NAMES = "January February March April May June July August September October November December"
_MONTHS = dict(zip(MONTH_CODES, _MONTH_NAMES.split(), strict=True))
_CROSSING = {
    "refuse": "is refused",
    "trade": "trades at the resting price",
    "lock_at_quote_price": "is first shown as a locked market, and then trades at its own price",
    "lock_at_resting_price": "is first shown as a locked market, and then trades at the resting price",
}


class Clause(NamedTuple):
    heading: str
    terms: tuple[str, ...]
    sentences: Callable[[Product], Iterator[str]]

    def text(self, product: Product) -> str:
        return " ".join(self.sentences(product))


def _count(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else str(number)


def _dollars(amount: int, places: int, *, cents: bool) -> str:
    whole, _, decimals = decimal_text(amount, places).partition(".")
    return f"${int(whole):,}.{decimals:0<2}" if decimals or cents else f"${int(whole):,}"


def _amount(spec: Spec, amount: Price) -> str:
    """Filings give a price in cents as dollars."""
    if spec.unit in ("cents", "dollars"):
        return _dollars(amount, DECIMALS + 2 if spec.unit == "cents" else DECIMALS, cents=True)
    return text_of(amount)


def _daily_limits(product: Product) -> Iterator[str]:
    spec = product.spec
    if spec.daily_limits:
        yield from _ladder(spec)
    elif spec.limits_follow:
        yield f"The daily limit is that of {spec.limits_follow}."
    else:
        yield "There is no fixed daily limit."
    if spec.spot_from:
        days = "one business day" if spec.spot_from == 1 else f"{_count(spec.spot_from)} business days"
        yield f"The current month has no limit from {days} before its delivery month."


def _ladder(spec: Spec) -> Iterator[str]:
    steps = [_amount(spec, int(step)) for step in spec.daily_limits]
    worth = _dollars(spec.daily_limits[0] * spec.point_value // ONE, DECIMALS, cents=False)
    yield f"Nothing may trade further than {steps[0]} ({worth} a contract) from the previous settlement."
    months = f"{_count(spec.months_to_widen)} of the first {_count(spec.front_months)} non-spot months"
    if spec.crop_year_ends:
        names = " or ".join(_MONTHS[code] for code in spec.crop_year_ends)
        months += f" (or {names}, as the last month of its crop year)"
    rises = list(pairwise(steps))
    for place, (lower, higher) in enumerate(rises):
        meanwhile = f" while it is {lower}" if place else ""
        yield f"If {months} close at the limit{meanwhile}, the next business day's limit is {higher}."
    for lower, higher in reversed(rises):
        yield f"If no month closes at the limit while it is {higher}, it goes back to {lower}."


def _strikes(product: Product) -> Iterator[str]:
    spec, terms = product.spec, product.terms
    if not spec.strike_interval:
        yield "Strikes are listed by the Exchange."
        return
    above, below = spec.second_tier_above, spec.second_tier_below
    sides = [
        f"{_count(n)} consecutive strikes {side}" for n, side in ((above, "above"), (below, "below")) if n
    ]
    yield f"First-tier strikes are multiples of {terms['strike_interval']}."
    yield (
        f"A series opens with the one nearest the previous settlement and {_count(spec.initial_strikes)} "
        "on each side: the initial band."
    )
    if sides:
        tiers = " and ".join(f"the next {side} the initial band" for side in sides)
        yield f"In the second tier, of multiples of {terms['second_tier_interval']}, it opens with {tiers}."
    reach = terms["strike_reach"] if spec.strike_reach else 0
    yield f"Each day, the first-tier strikes within {reach} of the day's range are added: the minimum band."
    if sides:
        beyond = f"{sides[0]} and below" if above == below else " and ".join(sides)
        yield f"So are the second tier's next {beyond} the minimum band."
    yield "None are added in the month in which the option expires."


def _crush(product: Product) -> Iterator[str]:
    step = product.spec.value_rounding
    yield f"The spread's value is {product.terms.get('formula')}, at final settlements."
    if step:
        yield f"The result is rounded to the nearest {_amount(product.spec, step)}."
    yield f"An option is in or out of the money by the {'rounded value' if step else 'value'}."


def _matching(product: Product) -> Iterator[str]:
    spec = product.spec
    share = "share in proportion to their size" if "pro_rata" in spec.allocation else "trade oldest first"
    if spec.allocation.startswith("customer"):
        yield f"At one price, customers' orders come first, oldest first. Other orders and quotes {share}."
    else:
        yield f"At one price, orders and quotes {share}."
    yield f"An order that crosses the market {_CROSSING[spec.crossing_orders]}."
    yield f"A quote that locks or crosses the market {_CROSSING[spec.crossing_quotes]}."


def as_written(term: str) -> Clause:
    """Like a cell of a table, as in Appendix 9B-3."""

    def sentences(product: Product) -> Iterator[str]:
        if is_stated(product.terms.get(term)):
            yield written(product.terms[term])

    return Clause(term.replace("_", " ").capitalize(), (term,), sentences)


_LIMIT_TERMS = "daily_limits limits_follow months_to_widen front_months crop_year_ends spot_from"
_STRIKE_TERMS = (
    "strike_interval initial_strikes strike_reach second_tier_interval second_tier_above second_tier_below"
)
_WORDED = (
    Clause("Daily price limits", tuple(_LIMIT_TERMS.split()), _daily_limits),
    Clause("Striking prices", tuple(_STRIKE_TERMS.split()), _strikes),
    Clause("The crush value", ("value_rounding",), _crush),
    Clause("Order and quote matching", ("allocation", "crossing_orders", "crossing_quotes"), _matching),
)
_COVERED = {*CITATIONS, *(term for clause in _WORDED for term in clause.terms)}
CLAUSES = (*_WORDED, *(as_written(term) for term in READERS if term not in _COVERED))
