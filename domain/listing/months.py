"""Which months a product has, and when each ends."""

from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_still_trades
from domain.messages import Refusal
from domain.options.series import OptionSeries
from domain.rulebook.instruments import ContractMonth, label_in, product_in, read_month


def is_labelled(market: Market, name: str) -> bool:
    return ":" in name and market.edition.lists_labels


def month_of(market: Market, name: str, ends: date | None) -> ContractMonth:
    today = market.venue.trade_date
    month = _labelled(name, ends or today) if is_labelled(market, name) else read_month(name, today)
    if not month:
        raise _misnamed(market, name)
    if month.product not in market.products:
        raise Refusal(
            "unknown_instrument", f"There is no product {month.product}; define it with define_product"
        )
    product = market.products[month.product]
    if market.ledger and product.spec.currency != market.ledger.currency:
        raise Refusal(
            "bad_currency",
            f"{product.symbol} trades in {product.spec.currency}, and cash is in {market.ledger.currency}",
        )
    if not month.label and month.code not in product.spec.months:
        rule = product.rule("months")
        raise Refusal(
            "unknown_instrument", f"{product.symbol} has only the months {product.spec.months} ({rule})", rule
        )
    return month


def _labelled(name: str, day: date) -> ContractMonth:
    if " " in name or not (label := label_in(name)):
        raise Refusal(
            "unknown_instrument",
            f"{name} is not named like BTC:JUN14. A label has only capitals, digits, '-', '.' and '_', "
            "and cannot be the leg of a spread",
        )
    return ContractMonth(product_in(name), day.replace(day=1), label)


def book_needed(market: Market, instrument: str, needed_by: str) -> OrderBook:
    """A leg or an underlying of the contract that is being listed."""
    if instrument in market.books or not market.edition.explains_refused_listings:
        check_still_trades(book := market.book(instrument))
        return book
    if not (read_month(instrument, market.venue.trade_date) or label_in(instrument)):
        raise _misnamed(market, needed_by if instrument in needed_by.split("-", 1) else instrument)
    if instrument in market.series:
        raise Refusal("bad_listing", f"{needed_by} needs a future, and {instrument} is a series of options")
    raise Refusal(
        "unknown_instrument",
        f"{needed_by} needs {instrument}, which is not listed, or has expired; list {instrument} first",
    )


def check_series_trades(series: OptionSeries) -> None:
    if series.waiting:
        raise Refusal(
            "too_late", f"The last trading day of {series.name}, {series.waiting.trade_date}, has passed"
        )
    if series.has_ended:
        raise Refusal("too_late", f"Trading in {series.name} has ended, and it expires today")


def _misnamed(market: Market, name: str) -> Refusal:
    forms = "OZCZ07, OZCZ07 C400 or ZC:LABEL" if market.edition.lists_labels else "OZCZ07 or OZCZ07 C400"
    return Refusal("unknown_instrument", f"{name} is not named like ZCZ07, ZCZ07-ZCH08, {forms}")


def end_by_rule(market: Market, month: ContractMonth) -> date | None:
    expiry = market.products[month.product].spec.last_trade
    return expiry.last_trade_date(month.month, market.venue.calendar) if expiry and not month.label else None


def earliest_end(market: Market, name: str, *ends: date | None) -> date | None:
    """The earliest of those last trading days. Raises a Refusal if it has passed."""
    end = min(filter(None, ends), default=None)
    if end and end < market.venue.trade_date:
        raise Refusal("too_late", f"The last trading day of {name}, {end}, has passed")
    return end
