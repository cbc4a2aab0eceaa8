"""17 CFR 150.1: what one contract counts for, in full-sized futures."""

from typing import NamedTuple

from domain.market import Market
from domain.money import option_values
from domain.money.scenarios import Scenarios
from domain.prices import ONE
from domain.rulebook.instruments import OptionName, product_in, read_option
from domain.rulebook.product import Product


class Equivalent(NamedTuple):
    product: str
    future: str  # of that product; it need not be listed
    size: int  # in billionths of a contract; below zero for a put


def full_sized(market: Market, product: Product) -> Product:
    """The product toward which it counts: an option's underlying, a mini's parent, or itself."""
    future = market.products[product.spec.underlying or product.symbol]
    parent = market.products[future.spec.limits_follow or future.symbol]
    is_mini = parent.spec.currency == future.spec.currency and parent.spec.kind == future.spec.kind
    return parent if is_mini else future


def future_equivalent(market: Market, future: str) -> Equivalent:
    """A mini counts by its point value, so a fifth for the grains."""
    product = market.products[product_in(future)]
    parent = full_sized(market, product)
    size = ONE * product.spec.point_value // parent.spec.point_value
    return Equivalent(parent.symbol, parent.symbol + future.removeprefix(product.symbol), size)


def futures_behind(market: Market, instrument: str) -> dict[str, int]:
    """The futures that buying one gives, or that exercising a call gives. A spread has several."""
    if option := read_option(instrument):
        if (series := market.series.get(option.series)) is None:
            return {}
        instrument = series.underlying
    book = market.books.get(instrument)
    return market.delivered_by(book) if book else {instrument: 1}


def delta_of(market: Market, scenarios: Scenarios, option: OptionName) -> int:
    """In billionths of its underlying, from the last settlements, as for margin."""
    series = market.series[option.series]
    own, underlying = market.products[series.product], market.products[product_in(series.underlying)]
    delta = option_values.delta(*scenarios.model_of(option))
    return delta * own.spec.point_value // underlying.spec.point_value
