"""The terms for fees and margin, as rule text."""

from collections.abc import Iterator

from domain.prices import DECIMALS, Price
from domain.rulebook.amounts import distance_text
from domain.rulebook.product import Product
from services.queries.reports.rule_words import count, sum_of

FEE_TERMS = ("fee", "resting_fee")
MARGIN_TERMS = (
    "price_scan",
    "volatility_scan",
    "calendar_charge",
    "margin_offsets",
    "short_option_minimum",
    "initial_ratio",
)


def fees(product: Product) -> Iterator[str]:
    fee, resting = product.spec.fee, product.spec.resting_fee
    yield f"Each side of a trade pays {_sum(product, fee) if fee else 'no fee'} for each contract."
    if resting is not None:
        what = "receives a rebate of" if resting < 0 else "pays"
        amount = _sum(product, abs(resting)) if resting else "nothing"
        yield f"Outside an auction, an order that was resting {what} {amount} instead."


def margin(product: Product) -> Iterator[str]:
    spec = product.spec
    if spec.price_scan:
        yield f"Maintenance margin covers a price move of {_sum(product, spec.price_scan)} for each contract."
    elif spec.payout:
        yield "A contract is paid for in full."
    elif parent := spec.underlying or spec.limits_follow:
        yield f"A contract is margined together with {parent}, by its terms."
    else:
        yield "No margin is required."
    if spec.volatility_scan:
        share = distance_text(spec.volatility_scan)
        yield f"Options are revalued with their volatility {share} higher and {share} lower."
    if spec.calendar_charge:
        charge = _sum(product, spec.calendar_charge)
        yield f"Each contract that is long in one month, against one that is short in another, adds {charge}."
    for offset in spec.margin_offsets:
        yield (
            f"A spread of {count(offset.own)} {product.symbol} against {count(offset.other)} "
            f"{offset.product} is credited {distance_text(offset.credit)} of the price risk of each leg."
        )
    if spec.short_option_minimum:
        least = _sum(product, spec.short_option_minimum)
        yield f"Maintenance margin is at least {least} for each short option."
    if spec.price_scan:
        yield f"Initial margin is {distance_text(spec.initial_ratio)} of maintenance margin."


def _sum(product: Product, amount: Price) -> str:
    return sum_of(product.spec, amount, DECIMALS, cents=False)
