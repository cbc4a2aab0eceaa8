"""Which months a product has, and when each ends."""

from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook
from domain.messages import Refusal
from domain.rulebook.instruments import ContractMonth, read_month


def month_of(market: Market, name: str) -> ContractMonth:
    if not (month := read_month(name, market.venue.trade_date)):
        raise _misnamed(name)
    if month.product not in market.products:
        raise Refusal(
            "unknown_instrument", f"There is no product {month.product}; define it with define_product"
        )
    product = market.products[month.product]
    if month.code not in product.spec.months:
        rule = product.rule("months")
        raise Refusal(
            "unknown_instrument", f"{product.symbol} has only the months {product.spec.months} ({rule})", rule
        )
    return month


def book_needed(market: Market, instrument: str, needed_by: str) -> OrderBook:
    """A leg or an underlying of the contract that is being listed."""
    if instrument in market.books or not market.edition.explains_refused_listings:
        return market.book(instrument)
    if not read_month(instrument, market.venue.trade_date):
        raise _misnamed(needed_by if instrument in needed_by.split("-", 1) else instrument)
    if instrument in market.series:
        raise Refusal("bad_listing", f"{needed_by} needs a future, and {instrument} is a series of options")
    raise Refusal(
        "unknown_instrument",
        f"{needed_by} needs {instrument}, which is not listed, or has expired; list {instrument} first",
    )


def _misnamed(name: str) -> Refusal:
    return Refusal(
        "unknown_instrument", f"{name} is not named like ZCZ07, ZCZ07-ZCH08, OZCZ07 or OZCZ07 C400"
    )


def end_by_rule(market: Market, month: ContractMonth) -> date | None:
    expiry = market.products[month.product].spec.last_trade
    return expiry.last_trade_date(month.month, market.venue.calendar) if expiry else None


def earliest_end(market: Market, name: str, *ends: date | None) -> date | None:
    """Refuses one that has passed."""
    end = min(filter(None, ends), default=None)
    if end and end < market.venue.trade_date:
        raise Refusal("too_late", f"The last trading day of {name}, {end}, has passed")
    return end
