"""A product's terms as rule text. A redline is the difference between two such texts."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from domain.prices import ONE, Price, decimal_text, text_of
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.product import Product
from domain.rulebook.spec import READERS, Spec
from domain.rulebook.terms import is_stated, written

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_MONTHS = dict(
    zip(
        MONTH_CODES,
        ["January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November", "December"],
        strict=True,
    )
)


class Clause(NamedTuple):
    heading: str
    terms: tuple[str, ...]
    text: Callable[[Product], Iterator[str]]  # its sentences


def _count(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else str(number)


def _dollars(amount: int, places: int, *, cents: bool) -> str:
    whole, _, decimals = decimal_text(amount, places).partition(".")
    return f"${int(whole):,}{f'.{decimals:0<2}' if decimals or cents else ''}"


def _amount(spec: Spec, amount: Price) -> str:
    """Filings give a price in cents as dollars."""
    if spec.unit in ("cents", "dollars"):
        return _dollars(amount, 11 if spec.unit == "cents" else 9, cents=True)
    return text_of(amount)


def _daily_limits(product: Product) -> Iterator[str]:
    spec = product.spec
    if not spec.daily_limits:
        yield (
            f"The daily limit is that of {spec.limits_follow}."
            if spec.limits_follow
            else "There is no fixed daily limit."
        )
        return
    steps = [_amount(spec, step) for step in spec.daily_limits]
    a_contract = _dollars(spec.daily_limits[0] * spec.point_value // ONE, 9, cents=False)
    yield f"Nothing may trade further than {steps[0]} ({a_contract} a contract) from the previous day's settlement."
    crop_year = "".join(
        f", or {_MONTHS[code]} does as the last month of its crop year" for code in spec.crop_year_ends
    )
    trigger = f"{_count(spec.months_to_widen)} of the first {_count(spec.front_months)} non-spot months close at the limit{crop_year}"
    for place in range(1, len(steps)):
        while_at = f" while it is {steps[place - 1]}" * (place > 1)
        yield f"If {trigger}{while_at}, the next business day's limit is {steps[place]}."
    for place in reversed(range(1, len(steps))):
        yield f"If no month closes at the limit while it is {steps[place]}, it goes back to {steps[place - 1]}."
    if spec.spot_from:
        yield f"The current month has no limit from {_count(spec.spot_from)} business days before its delivery month."


def _strikes(product: Product) -> Iterator[str]:
    spec, terms = product.spec, product.terms
    if not spec.strike_interval:
        yield "Strikes are listed by the Exchange."
        return
    above, below = spec.second_tier_above, spec.second_tier_below
    yield f"First-tier strikes are multiples of {terms['strike_interval']}."
    yield f"A series opens with the one nearest the previous settlement and {_count(spec.initial_strikes)} on each side: the initial band."
    if above or below:
        tiers = [
            f"the next {_count(n)} consecutive strikes {side} the initial band"
            for n, side in ((above, "above"), (below, "below"))
            if n
        ]
        yield f"In the second tier, of multiples of {terms['second_tier_interval']}, it opens with {' and '.join(tiers)}."
    yield f"Each day, the first-tier strikes within {terms.get('strike_reach', 0)} of the day's range are added: the minimum band."
    if above or below:
        sides = [
            f"{_count(n)} consecutive strikes {side}" for n, side in ((above, "above"), (below, "below")) if n
        ]
        beyond = f"{sides[0]} and below" if above == below else " and ".join(sides)
        yield f"So are the second tier's next {beyond} the minimum band."
    yield "None are added in the month in which the option expires."


def _crush(product: Product) -> Iterator[str]:
    yield f"The spread's value is {product.terms.get('formula')}, at final settlements."
    if step := product.spec.value_rounding:
        yield f"The result is rounded to the nearest {_amount(product.spec, step)}."
    yield f"An option is in or out of the money by the {'rounded ' * bool(step)}value."


def _matching(product: Product) -> Iterator[str]:
    spec = product.spec
    if spec.allocation.startswith("customer"):
        yield "At one price, customers' orders come first, oldest first."
    others = (
        "Other orders and quotes"
        if spec.allocation.startswith("customer")
        else "At one price, orders and quotes"
    )
    yield f"{others} {'share in proportion to their size' if spec.allocation.endswith('pro_rata') else 'trade oldest first'}."
    yield f"An order that crosses the market {'is refused' if spec.crossing_orders == 'refuse' else 'trades at the resting price'}."
    price = "its own" if spec.crossing_quotes == "lock_at_quote_price" else "the resting"
    locks = "is first shown as a locked market, and then " * (spec.crossing_quotes != "trade")
    yield f"A quote that locks or crosses the market {locks}trades at {price} price."


def _as_written(term: str) -> Callable[[Product], Iterator[str]]:
    def text(product: Product) -> Iterator[str]:
        if is_stated(product.terms.get(term)):
            yield written(product.terms[term])

    return text


_WORDED = (
    Clause(
        "Daily price limits",
        ("daily_limits", "limits_follow", "months_to_widen", "front_months", "crop_year_ends", "spot_from"),
        _daily_limits,
    ),
    Clause(
        "Striking prices",
        (
            "strike_interval",
            "initial_strikes",
            "strike_reach",
            "second_tier_interval",
            "second_tier_above",
            "second_tier_below",
        ),
        _strikes,
    ),
    Clause("The crush value", ("value_rounding",), _crush),
    Clause("Order and quote matching", ("allocation", "crossing_orders", "crossing_quotes"), _matching),
)
# Any other term is a cell of a table, as in Appendix 9B-3, so every change can be shown.
CLAUSES = (
    *_WORDED,
    *(
        Clause(term.replace("_", " ").capitalize(), (term,), _as_written(term))
        for term in READERS
        if term not in ("source", "sources") and not any(term in clause.terms for clause in _WORDED)
    ),
)
