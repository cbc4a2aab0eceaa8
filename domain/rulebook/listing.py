"""Defining products and listing their contracts."""

from datetime import date

from domain.market import Market
from domain.matching.events import ContractListed
from domain.messages import Command, Instrument, Refusal, Symbol
from domain.options.series import OptionSeries, SeriesListed
from domain.prices import PriceText, price_of, text_or_none
from domain.rulebook.contract import Contract
from domain.rulebook.instruments import ContractMonth, OptionName, read_month, read_option
from domain.rulebook.product import Product, ProductDefined
from domain.rulebook.spec import check_setting, spec_of
from domain.rulebook.terms import BadTerms, Terms
from domain.rulebook.timeline import in_turn, product_on
from domain.sessions.phases import follow_schedule


class DefineProduct(Command, tag="define_product", kw_only=True):
    product: Symbol
    terms: Terms


class ListContract(Command, tag="list_contract", kw_only=True):
    instrument: Instrument
    settlement: PriceText | None = None
    underlying: Instrument | None = None
    last_trade_date: date | None = None


def define_product(market: Market, command: DefineProduct) -> None:
    if command.product in market.products:
        raise Refusal(
            "already_exists", f"{command.product} is already defined; to change it, propose_amendment"
        )
    try:
        spec = spec_of(command.terms)
        # It must also fit the products that it depends on once their amendments have taken effect.
        for day in [market.venue.trade_date, *(a.effective for a in in_turn(market.amendments.values()))]:
            if day and day >= market.venue.trade_date:
                others = {
                    symbol: product_on(market.products[symbol], market.amendments.values(), day).spec
                    for symbol in spec.depends_on
                    if symbol in market.products
                }
                check_setting(spec, others, market.venue.calendar.day_end)
    except BadTerms as bad:
        raise Refusal("bad_terms", str(bad)) from None
    market.record(ProductDefined(product=command.product, terms=command.terms))


def list_contract(market: Market, command: ListContract) -> None:
    """Records `contract_listed` for a future, a spread or an option, and `series_listed` for a new series."""
    name = command.instrument
    if name in market.books or name in market.series:
        raise Refusal("already_exists", f"{name} is already listed")
    if option := read_option(name):
        return _list_option(market, option, command)
    if command.underlying is None and "-" in name:
        return _list_spread(market, command)
    month = _month_of(market, name)
    product = market.products[month.product]
    if product.spec.kind == "option":
        if command.settlement is not None:
            raise Refusal(
                "bad_listing", f"A series has no settlement; give it to an option, such as {name} C100"
            )
        return market.record(_series(market, month, command))
    if command.underlying is not None:
        raise Refusal("bad_listing", f"{name} is not an option, so it has no underlying")
    if command.settlement is not None and price_of(command.settlement) <= 0:
        raise Refusal("bad_price", f"A settlement in {name} must be above zero, not {command.settlement}")
    ends = _last_trade_date(market, month, command.last_trade_date)
    contract = Contract(kind="future", product=product.symbol, month=month.month, last_trade_date=ends)
    return _list(market, product, name, contract, command.settlement)


def _list(
    market: Market, product: Product, name: str, contract: Contract, settlement: PriceText | None
) -> None:
    market.record(ContractListed(instrument=name, contract=contract, settlement=settlement))
    follow_schedule(market, product)


def _list_spread(market: Market, command: ListContract) -> None:
    """The first month less the second. It ends with whichever leg ends first."""
    first, second = (market.book(leg) for leg in command.instrument.split("-", 1))
    near, far = first.contract, second.contract
    if not (near.kind == far.kind == "future" and near.product == far.product and near.month < far.month):
        raise Refusal(
            "bad_listing", "A calendar spread is two futures of one product, the nearer month first"
        )
    one, other = first.day.previous_settlement, second.day.previous_settlement
    settlement = command.settlement or text_or_none(None if one is None or other is None else one - other)
    ends = _checked_end(
        market, command.instrument, command.last_trade_date, near.last_trade_date, far.last_trade_date
    )
    legs = first.instrument, second.instrument
    contract = Contract(
        kind="spread", product=near.product, month=near.month, last_trade_date=ends, legs=legs
    )
    _list(market, market.product_of(first), command.instrument, contract, settlement)


def _list_option(market: Market, option: OptionName, command: ListContract) -> None:
    month = _month_of(market, option.series)
    product = market.products[month.product]
    if product.spec.kind != "option":
        raise Refusal("unknown_instrument", f"{product.symbol} is not an option product")
    listing = None if option.series in market.series else _series(market, month, command)
    series = listing.mutate(None) if listing else market.series[option.series]
    if command.underlying not in (None, series.underlying) or (
        not listing and command.last_trade_date not in (None, series.last_trade_date)
    ):
        raise Refusal(
            "bad_listing",
            f"All of {series.name} is on {series.underlying}, and last trades on {series.last_trade_date}",
        )
    if price_of(option.strike) <= 0 and not market.books[series.underlying].contract.legs:
        raise Refusal("bad_price", f"A strike must be above zero, not {option.strike}")
    if command.settlement is not None and price_of(command.settlement) < 0:
        raise Refusal("bad_price", f"An option's settlement cannot be below zero, as {command.settlement} is")
    if listing:
        market.record(listing)
    _list(market, product, option.name, option_contract(series, option), command.settlement)


def option_contract(series: OptionSeries, option: OptionName) -> Contract:
    return Contract(
        kind=option.kind,
        product=series.product,
        month=series.month,
        last_trade_date=series.last_trade_date,
        series=series.name,
        underlying=series.underlying,
        strike=option.strike,
    )


def _series(market: Market, month: ContractMonth, command: ListContract) -> SeriesListed:
    """By default on the same month's future, or the next one. It cannot outlast that future."""
    futures = market.product(market.products[month.product].spec.underlying or "")
    usual = ContractMonth(futures.symbol, month.month).onward_to(futures.spec.months)
    future = market.book(command.underlying or usual.name)
    if future.contract.product != futures.symbol or future.contract.kind == "spread":
        raise Refusal(
            "bad_listing", f"{month.product} is an option on {futures.symbol}, not on {future.instrument}"
        )
    ends = _last_trade_date(market, month, command.last_trade_date)
    return SeriesListed(
        series=month.name,
        product=month.product,
        month=month.month,
        underlying=future.instrument,
        last_trade_date=_checked_end(market, month.name, ends, future.contract.last_trade_date),
    )


def _month_of(market: Market, name: str) -> ContractMonth:
    if not (month := read_month(name, market.venue.trade_date)):
        raise Refusal(
            "unknown_instrument", f"{name} is not named like ZCZ07, ZCZ07-ZCH08, OZCZ07 or OZCZ07 C400"
        )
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


def _last_trade_date(market: Market, month: ContractMonth, stated: date | None) -> date | None:
    expiry = market.products[month.product].spec.last_trade
    by_rule = expiry.last_trade_date(month.month, market.venue.calendar) if expiry else None
    return _checked_end(market, month.name, stated or by_rule)


def _checked_end(market: Market, name: str, *ends: date | None) -> date | None:
    """The earliest of them, which must not have passed."""
    end = min(filter(None, ends), default=None)
    if end and end < market.venue.trade_date:
        raise Refusal("too_late", f"The last trading day of {name}, {end}, has passed")
    return end
