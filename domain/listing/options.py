"""Listing option series, and single options by hand."""

from collections.abc import Iterator
from datetime import date

from domain.listing.months import book_needed, check_series_trades, earliest_end, end_by_rule, month_of
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_still_trades, check_within_payout
from domain.matching.conditions import payout_of
from domain.matching.events import ContractListed, ListingConfirmed
from domain.matching.upkeep import review_books
from domain.messages import Refusal
from domain.options.series import SeriesListed
from domain.options.strikes import initial_strikes, list_strikes
from domain.prices import PriceText, price_of, text_of
from domain.rulebook.instruments import ContractMonth, OptionName

LONGEST_SERIES = 40


def list_series(market: Market, month: ContractMonth, underlying: str | None, ends: date | None) -> None:
    """Records `series_listed`, and its first strikes if the product has a procedure for them."""
    market.record(_series(market, month, underlying, ends))
    series = market.series[month.name]
    list_strikes(market, series, initial_strikes(market, series))


def list_option(
    market: Market,
    option: OptionName,
    settlement: PriceText | None,
    underlying: str | None,
    ends: date | None,
) -> None:
    """Lists its series too, if need be."""
    month = month_of(market, option.series, ends)
    if market.products[month.product].spec.kind != "option":
        raise Refusal("unknown_instrument", f"{month.product} is not an option product")
    listing = None if option.series in market.series else _series(market, month, underlying, ends)
    series = listing.mutate(None) if listing else market.series[option.series]
    check_series_trades(series)
    if underlying not in (None, series.underlying) or (
        not listing and ends not in (None, series.last_trade_date)
    ):
        raise Refusal(
            "bad_listing",
            f"All of {series.name} is on {series.underlying}, and ends on {series.last_trade_date}",
        )
    if price_of(option.strike) <= 0 and not market.may_be_negative(market.books[series.underlying]):
        raise Refusal("bad_price", f"A strike must be above zero, not {option.strike}")
    if settlement is not None and price_of(settlement) < 0:
        raise Refusal("bad_price", f"An option's settlement cannot be below zero, as {settlement} is")
    if settlement is not None:
        product = market.products[month.product]
        check_within_payout(product, payout_of(market, series.contract_for(option)), price_of(settlement))
    if option.name in market.books:
        return _confirm(market, market.books[option.name], settlement)
    strikes = initial_strikes(market, series) if listing else []
    if listing:
        market.record(listing)
    market.record(
        ContractListed(instrument=option.name, contract=series.contract_for(option), settlement=settlement)
    )
    return list_strikes(market, series, strikes)


def _confirm(market: Market, book: OrderBook, settlement: PriceText | None) -> None:
    """The strike procedure lists options with no settlement, and staff may give them a first one."""
    check_still_trades(book)
    previous = book.day.previous_settlement
    if previous is not None:
        raise Refusal(
            "already_exists", f"{book.instrument} is already listed, and last settled at {text_of(previous)}"
        )
    if settlement is not None and book.day.tape:
        raise Refusal("already_exists", f"{book.instrument} is already listed, and has traded; see settle")
    market.record(ListingConfirmed(instrument=book.instrument, settlement=settlement))
    review_books(market)


def _series(market: Market, month: ContractMonth, underlying: str | None, ends: date | None) -> SeriesListed:
    """By default on the same month's future, or the next one. It cannot outlast that future."""
    if expired := market.registers.expired_series.get(month.name):
        raise Refusal("too_late", f"{month.name} expired on {expired}")
    if month.label and not underlying:
        raise Refusal("bad_listing", f"{month.name} has no month to find its future by; give its underlying")
    if len(month.name) > LONGEST_SERIES:
        raise Refusal(
            "bad_listing", f"A series' name may have {LONGEST_SERIES} characters, to leave room for strikes"
        )
    futures = market.product(market.products[month.product].spec.underlying or "")
    usual = ContractMonth(futures.symbol, month.month).onward_to(futures.spec.months).name
    future = book_needed(market, underlying or usual, month.name)
    if future.contract.product != futures.symbol or not future.contract.may_be_underlying:
        raise Refusal(
            "bad_listing", f"{month.product} is an option on {futures.symbol}, not on {future.instrument}"
        )
    for leg in future.contract.legs_that_need_a_price:
        if market.books[leg].day.previous_settlement is None:
            raise Refusal(
                "no_reference", f"{month.name} cannot be listed until {leg} has a settlement to exercise at"
            )
    if not (ends or month.label):
        ends = end_by_rule(market, month) or min(_ends_on_legs(market, month, future), default=None)
    return SeriesListed(
        series=month.name,
        product=month.product,
        month=month.month,
        underlying=future.instrument,
        last_trade_date=earliest_end(market, month.name, ends, future.contract.last_trade_date),
    )


def _ends_on_legs(market: Market, series: ContractMonth, spread: OrderBook) -> Iterator[date]:
    """When the options on each leg expire: those of the leg's month, or of the series' if that is earlier."""
    for leg in (market.books[name].contract for name in spread.contract.legs):
        for product in market.products.values():
            if product.spec.underlying == leg.product and (
                end := end_by_rule(market, ContractMonth(product.symbol, min(leg.month, series.month)))
            ):
                yield end
