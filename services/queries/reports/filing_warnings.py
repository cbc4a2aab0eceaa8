"""Why an amendment may not be open to self-certification, under 17 CFR 40.6(a)."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date

from domain.clearing.holdings import holdings_now, instruments_held
from domain.market import Market
from domain.reporting.equivalents import full_sized
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from services.queries.wording.phrases import counted

NOTICE = 10  # business days

# The commodities that section 1a(9) of the Commodity Exchange Act lists, as contracts are named for them.
_ENUMERATED = re.compile(
    r"\b(wheat|cotton|cottonseed|rice|corn|oat|barley|rye|flaxseed|sorghum|mill feed|butter|egg|potato|"
    r"potatoes|wool|lard|tallow|peanut|soybean|livestock|cattle|hog|pork|milk|cheese|orange juice)s?\b",
    re.IGNORECASE,
)


def warnings_for(amendment: Amendment, market: Market) -> Iterator[str]:
    """The market is as it stands, or as it stood when the amendment took effect."""
    effective = amendment.effective
    if amendment.procedure != "self_certification" or amendment.status == "withdrawn" or not effective:
        return
    if amendment.proposed and (days := _federal_business_days(amendment.proposed, effective)) < NOTICE:
        yield (
            f"It gives {counted(days, 'business day')} of notice, from {amendment.proposed} to {effective}. "
            f"Regulation 40.6(a)(3) requires {NOTICE} business days."
        )
    for symbol, contracts in _agricultural_open_interest(market, amendment, effective).items():
        yield (
            f"It changes an agricultural contract that has open interest: {contracts:,} in {symbol}. "
            "Under Regulation 40.6(a)(5), a material change to it needs the Commission's approval."
        )


def _federal_business_days(first: date, until: date) -> int:
    """40.1: the Commission's, which are not the exchange's. The last date does not count."""
    import holidays  # slow to import

    federal = holidays.country_holidays("US", categories="government")
    days = map(date.fromordinal, range(first.toordinal(), until.toordinal()))
    return sum(map(federal.is_working_day, days))


def _agricultural_open_interest(market: Market, amendment: Amendment, effective: date) -> dict[str, int]:
    """By product, in the contracts that last until then. Options and minis go with their future."""
    interest: Counter[str] = Counter()
    for instrument in instruments_held(market):
        book = market.books.get(instrument)
        if book and not book.contract.ends_before(effective):
            family = _with_parents(market, market.product_of(book))
            if any(each.symbol in amendment.changes for each in family) and _is_agricultural(family):
                interest[book.contract.product] += holdings_now(market, instrument).open_interest
    return +interest


def _with_parents(market: Market, product: Product) -> list[Product]:
    return [product, market.products[product.spec.underlying or product.symbol], full_sized(market, product)]


def _is_agricultural(family: list[Product]) -> bool:
    stated = (each.spec.agricultural for each in family if each.spec.agricultural is not None)
    return next(stated, any(_ENUMERATED.search(each.spec.name) for each in family))
