"""A product's terms as rule text. A redline is the difference between two such texts."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from domain.rulebook.amounts import distance_text
from domain.rulebook.product import Product
from domain.rulebook.spec import READERS, Spec
from domain.rulebook.terms import is_stated, written
from domain.times import clock_in_words
from services.queries.history.rule_history import CITATIONS
from services.queries.reports.limit_text import daily_limits, limit_resets
from services.queries.reports.money_text import FEE_TERMS, MARGIN_TERMS, fees, margin
from services.queries.reports.rule_words import amount_of, count

_CROSSING = {
    "refuse": "is refused",
    "trade": "trades at the resting price",
    "lock_at_quote_price": "is first shown as a locked market, and then trades at its own price",
    "lock_at_resting_price": "is first shown as a locked market, and then trades at the resting price",
}
_SELF_TRADES = {
    "allow": "One trader's orders may trade with each other, and such a trade counts like any other.",
    "ignore_for_settlement": "One trader's orders may trade with each other, but such a trade counts for "
    "nothing in the settlement.",
    "prevent": "One trader's orders may not trade with each other. If they meet in an auction, that "
    "trade counts for nothing in the settlement.",
}


class Clause(NamedTuple):
    heading: str
    terms: tuple[str, ...]
    sentences: Callable[[Product], Iterator[str]]

    def text(self, product: Product) -> str:
        return " ".join(self.sentences(product))


def _strikes(product: Product) -> Iterator[str]:
    spec, terms = product.spec, product.terms
    if not spec.strike_interval:
        yield "Strikes are listed by the Exchange."
        return
    above, below = spec.second_tier_above, spec.second_tier_below
    sides = [
        f"{count(n)} consecutive strikes {side}" for n, side in ((above, "above"), (below, "below")) if n
    ]
    yield f"First-tier strikes are multiples of {terms['strike_interval']}."
    yield (
        f"A series opens with the one nearest the previous settlement and {count(spec.initial_strikes)} "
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
        yield f"The result is rounded to the nearest {amount_of(product.spec, step)}."
    yield f"An option is in or out of the money by the {'rounded value' if step else 'value'}."


def _matching(product: Product) -> Iterator[str]:
    spec = product.spec
    share = "share in proportion to their size" if "pro_rata" in spec.allocation else "trade oldest first"
    if spec.allocation == "split":
        yield from _split(spec)
    elif spec.allocation.startswith("customer"):
        yield f"At one price, customers' orders come first, oldest first. Other orders and quotes {share}."
    else:
        yield f"At one price, orders and quotes {share}."
    yield f"An order that crosses the market {_CROSSING[spec.crossing_orders]}."
    yield f"A quote that locks or crosses the market {_CROSSING[spec.crossing_quotes]}."


def _split(spec: Spec) -> Iterator[str]:
    yield "At one price, an incoming order is shared out in steps, each working on what is left."
    if spec.top_order_min:
        most = f", up to {spec.top_order_max:,}" if spec.top_order_max else ""
        shown = f"showing at least {spec.top_order_min:,}"
        yield f"An order that made a new best price, {shown}, is filled first{most}."
    for member, share in spec.lead_market_makers.items():
        yield f"The lead market maker {member} gets {distance_text(share)}, rounded down."
    if spec.time_share:
        yield f"Then {distance_text(spec.time_share)}, rounded up, goes oldest first."
    least = f", and a share below {spec.pro_rata_min:,} is nothing" if spec.pro_rata_min > 1 else ""
    yield f"Orders then share in proportion to their size, rounded down{least}."
    if spec.leveling:
        yield "Those that got no such share get one lot each, largest first."
    yield "The rest goes oldest first."


def _implied(product: Product) -> Iterator[str]:
    if product.spec.implied:
        yield (
            "Orders in a spread and in its legs imply orders in each other, and trade with each other. "
            "At one price, orders that members entered trade before implied orders."
        )
    else:
        yield "Orders in a spread do not trade with orders in its legs."


def _self_trades(product: Product) -> Iterator[str]:
    yield _SELF_TRADES[product.spec.self_trades]


def _blocks(product: Product) -> Iterator[str]:
    if least := product.spec.block_minimum:
        yield f"A block trade is for at least {least:,} contract{'s' * (least > 1)}."
    else:
        yield "Block trades are not permitted."


def _settlement(product: Product) -> Iterator[str]:
    spec = product.spec
    ends = clock_in_words(spec.settlement_time) if spec.settlement_time else "the close"
    yield f"The settlement window ends at {ends}."
    if spec.other_months_settle == "from spreads":
        yield "The busiest month settles by its own trades."
        yield (
            "Each other month, moving outward, settles at the average of the window's calendar spread trades "
            "against months already settled."
        )
        yield "Failing that, it keeps its distance from its neighbour, within its closing bid and offer."
    else:
        yield "Each month settles by its own trades."


def _early_closes(product: Product) -> Iterator[str]:
    if product.spec.early_closes:
        yield f"Trading closes early on these dates: {written(product.terms['early_closes'])}."


def _final_settlement(product: Product) -> Iterator[str]:
    if product.spec.final_settlement == "stated":
        yield "Positions left at expiry are closed out at a final price that the Exchange states."
    elif product.spec.delivery == "physical":
        if product.spec.spot_from:
            yield "A short may tender delivery once the month is spot, and delivers what is left at expiry."
        else:
            yield "A short delivers at expiry, and cannot tender earlier."
        yield "Each delivery goes to the longs that have been held longest, at that day's settlement."
    else:
        yield "Positions left at expiry are closed out at the last settlement."


def _negative_prices(product: Product) -> Iterator[str]:
    yield f"A contract's price may {'' if product.spec.negative_prices else 'not '}be zero or below."


def as_written(term: str) -> Clause:
    """Like a cell of a table, as in Appendix 9B-3."""

    def sentences(product: Product) -> Iterator[str]:
        if is_stated(product.terms.get(term)):
            yield written(product.terms[term])

    return Clause(term.replace("_", " ").capitalize(), (term,), sentences)


_LIMIT_TERMS = "daily_limits limits_follow months_to_widen front_months crop_year_ends spot_from"
_WIDENING_TERMS = "limit_expansion limit_step limit_reverts days_to_raise limit_group"
_RESET_TERMS = (
    "limit_resets limit_reset_days limit_reset_before limit_share limit_step limit_floor shared_limit"
)
_MATCHING_TERMS = "allocation crossing_orders crossing_quotes"
_SPLIT_TERMS = "top_order_min top_order_max lead_market_makers time_share pro_rata_min leveling"
_STRIKE_TERMS = (
    "strike_interval initial_strikes strike_reach second_tier_interval second_tier_above second_tier_below"
)
_WORDED = (
    Clause("Daily price limits", (*_LIMIT_TERMS.split(), *_WIDENING_TERMS.split()), daily_limits),
    Clause("Resets of the daily limit", tuple(_RESET_TERMS.split()), limit_resets),
    Clause("Striking prices", tuple(_STRIKE_TERMS.split()), _strikes),
    Clause("The crush value", ("value_rounding",), _crush),
    Clause("Order and quote matching", (*_MATCHING_TERMS.split(), *_SPLIT_TERMS.split()), _matching),
    Clause("Implied orders", ("implied",), _implied),
    Clause("Trades with oneself", ("self_trades",), _self_trades),
    Clause("Early closes", ("early_closes",), _early_closes),
    Clause("Block trades", ("block_minimum",), _blocks),
    Clause("Daily settlement", ("settlement_time", "other_months_settle"), _settlement),
    Clause("Final settlement", ("final_settlement", "delivery"), _final_settlement),
    Clause("Negative prices", ("negative_prices",), _negative_prices),
    Clause("Fees", FEE_TERMS, fees),
    Clause("Margin", MARGIN_TERMS, margin),
)
_COVERED = {*CITATIONS, *(term for clause in _WORDED for term in clause.terms)}
CLAUSES = (*_WORDED, *(as_written(term) for term in READERS if term not in _COVERED))
