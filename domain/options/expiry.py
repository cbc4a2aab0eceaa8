"""The options' part of the day's end. Where there is no value to judge them by, expiry waits."""

from datetime import date

from domain.clearing.clear import date_transfers
from domain.clearing.marking import mark, mark_price
from domain.market import Market
from domain.messages import Command, Instrument, Prose, Refusal
from domain.options.crush import components_of, why_no_value
from domain.options.exercise import carry_out_notices, exercise_in_the_money, options_held
from domain.options.series import ExpiryPriceSet, ExpiryWaiting, OptionSeries, SeriesExpired
from domain.prices import Price, PriceText, price_of, text_of
from domain.rulebook.instruments import product_in
from domain.settlement.settling import settled_today
from domain.venue.events import SystemMessage


class SetExpiryPrice(Command, tag="set_expiry_price", kw_only=True):
    instrument: Instrument  # a series
    price: PriceText
    reason: Prose


def exercise_all(market: Market, following: date) -> None:
    """Carries out the day's notices; where a series ends before that date, exercises those in the money."""
    for series in market.series.values():
        if series.waiting or not options_held(market, series):
            continue
        underlying = market.books[series.underlying]
        prices = {leg: mark_price(market, leg) for leg in market.delivered_by(underlying)}
        carry_out_notices(market, series, prices, at_expiry=series.ends_before(following))
        if series.ends_before(following):
            settled = settled_today(market, series.underlying)
            if settled and settled.price is not None:
                exercise_in_the_money(market, series, settled.price, prices)
            elif any(
                market.clearing.holdings[option.name].open_interest for option in options_held(market, series)
            ):
                _wait(market, series, prices)


def set_expiry_price(market: Market, command: SetExpiryPrice) -> None:
    """Staff give the price that a future lacked on the day its options expired."""
    series = market.series.get(command.instrument)
    if not series or not series.waiting:
        raise Refusal("not_waiting", f"{command.instrument} is not a series whose expiry is waiting")
    spec = market.products[product_in(series.underlying)].spec
    if spec.kind == "crush":
        raise Refusal(
            "not_authorised", f"Only the Pit Committee may value {series.underlying}; see set_crush_value"
        )
    if price_of(command.price) <= 0 and not spec.negative_prices:
        raise Refusal("bad_price", f"A price in {series.underlying} must be above zero, not {command.price}")
    market.record(ExpiryPriceSet(series=series.name, price=command.price, reason=command.reason))
    finish_expiry(market, series, price_of(command.price))


def finish_expiry(market: Market, series: OptionSeries, value: Price) -> None:
    """On the expiry day's prices."""
    if waiting := series.waiting:
        prices = {leg: price_of(price) for leg, price in waiting.prices.items()}
        date_transfers(market, [option.name for option in options_held(market, series)])
        exercise_in_the_money(market, series, value, prices)
        for option in options_held(market, series):
            mark(market, option.name, 0, closing=True)
        market.record(SeriesExpired(series=series.name, trade_date=waiting.trade_date))
        market.record(
            SystemMessage(text=f"{series.name} has expired, with {series.underlying} at {text_of(value)}")
        )


def _wait(market: Market, series: OptionSeries, prices: dict[str, Price]) -> None:
    underlying = market.books[series.underlying]
    components = components_of(market, underlying)
    if components:
        reason, remedy = why_no_value(components), "The Pit Committee must set and sign a value"
    else:
        reason, remedy = f"{series.underlying} has no settlement", "Staff must give one with set_expiry_price"
    market.record(
        ExpiryWaiting(
            series=series.name,
            trade_date=market.venue.trade_date,
            reason=reason,
            prices={leg: text_of(price) for leg, price in prices.items()},
            components=components,
        )
    )
    market.record(SystemMessage(text=f"The expiry of {series.name} is waiting: {reason}. {remedy}"))
