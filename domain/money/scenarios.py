"""What one contract gains or loses in each of the 16 scenarios. It follows from the last settlements."""

from datetime import date
from fractions import Fraction
from functools import lru_cache
from math import ceil, isqrt
from typing import NamedTuple

from domain.clearing.marking import mark_price
from domain.market import Market
from domain.money import option_values
from domain.money.amounts import Money, from_term
from domain.money.margin import Commodity, Risk
from domain.options.series import OptionSeries
from domain.prices import ONE, Price, price_of
from domain.rulebook.instruments import OptionName, product_in, read_option
from domain.rulebook.product import Product


class Scenario(NamedTuple):
    price_move: Fraction  # in scans
    volatility_move: int  # up, down or neither
    weight: Fraction = Fraction(1)  # how much of the loss counts


SCENARIOS = (
    *(Scenario(Fraction(thirds, 3), way) for thirds in (0, 1, -1, 2, -2, 3, -3) for way in (1, -1)),
    *(Scenario(Fraction(scans), 0, Fraction(33, 100)) for scans in (3, -3)),
)
_YEAR = 365
_DEVIATIONS_IN_A_SCAN = 3  # of one day's move, where no settlement implies a volatility


class Valued(NamedTuple):
    risk: Risk
    volatility: int | None = None  # of an option, in billionths


def commodity_product(market: Market, product: Product) -> Product:
    """The future with which it is margined: an option's underlying, a mini's parent, or itself."""
    future = market.products[product.spec.underlying or product.symbol]
    parent = market.products[future.spec.limits_follow or future.symbol]
    return parent if parent.spec.price_scan else future


class Scenarios:
    """For one trade date. It remembers its answers, so it must not outlive a change to the market."""

    def __init__(self, market: Market, trade_date: date, supposed: dict[str, Price] | None = None) -> None:
        """`supposed` has prices of futures at which to value their options, at the same volatilities."""
        self._market = market
        self._supposed = supposed or {}
        self._trade_date = trade_date
        self._valued: dict[str, Valued | None] = {}
        self._series_volatilities: dict[str, int] = {}

    def risks(self, instrument: str) -> tuple[Risk, ...]:
        """Of buying one: for each commodity that it has a leg in, and that needs margin."""
        book = self._market.books.get(instrument)
        by_commodity: dict[str, Risk] = {}
        for leg, ratio in (self._market.delivered_by(book) if book else {instrument: 1}).items():
            if valued := self.valued(leg):
                symbol, risk = valued.risk.commodity.symbol, valued.risk.times(ratio)
                by_commodity[symbol] = by_commodity[symbol].plus(risk) if symbol in by_commodity else risk
        return tuple(by_commodity.values())

    def valued(self, instrument: str) -> Valued | None:
        """Of a future or an option, listed or not. None if it needs no margin by scenarios."""
        if instrument not in self._valued:
            option = read_option(instrument)
            self._valued[instrument] = self._option(option) if option else self._future(instrument)
        return self._valued[instrument]

    def _future(self, instrument: str) -> Valued | None:
        product = self._market.products[product_in(instrument)]
        parent = commodity_product(self._market, product)
        if not (scan := self._scan(product)):
            return None
        losses = tuple(ceil(-scan * each.price_move * each.weight) for each in SCENARIOS)
        delta = ONE * product.spec.point_value // parent.spec.point_value
        return Valued(Risk(_commodity(parent), losses, {instrument.removeprefix(product.symbol): delta}))

    def _option(self, name: OptionName) -> Valued | None:
        series = self._market.series[name.series]
        product = self._market.products[series.product]
        future = self._market.products[product_in(series.underlying)]
        if not (move := self.scan_move(future)):
            return None
        spec, parent = product.spec, commodity_product(self._market, product)
        option, price, volatility = self.model_of(name)
        price = self._supposed.get(series.underlying, price)
        terms = spec, future.spec, parent.spec  # the first that has a term gives it
        share = next(filter(None, (each.volatility_scan for each in terms)), Fraction(0))
        losses = option_losses(option, price, volatility, move, share, spec.point_value)
        delta = option_values.delta(option, price, volatility) * spec.point_value // parent.spec.point_value
        in_proportion = parent.spec.short_option_minimum * future.spec.point_value // parent.spec.point_value
        minimum = from_term(spec.short_option_minimum or future.spec.short_option_minimum or in_proportion)
        month = series.underlying.removeprefix(future.symbol)
        return Valued(Risk(_commodity(parent), losses, {month: delta}, minimum), volatility)

    def model_of(self, name: OptionName) -> tuple[option_values.Option, Price, int]:
        """Its terms, its future's last settlement, and its volatility."""
        series = self._market.series[name.series]
        option, price = self._terms_of(series, name), self._future_price(series)
        if price is None:  # nothing says how far it is from the money
            price = option.strike
        move = self.scan_move(self._market.products[product_in(series.underlying)])
        volatility = (
            self._implied(series, name) or self._nearest_implied(series) or _from_scan(option, price, move)
        )
        return option, price, volatility

    def _scan(self, future: Product) -> Money:
        """A mini without its own has its parent's, in proportion."""
        parent = commodity_product(self._market, future).spec
        in_proportion = from_term(parent.price_scan) * future.spec.point_value // parent.point_value
        return from_term(future.spec.price_scan) or in_proportion

    def scan_move(self, future: Product) -> Price:
        return -(-self._scan(future) // future.spec.point_value)

    def _future_price(self, series: OptionSeries) -> Price | None:
        book = self._market.books.get(series.underlying)
        return book.day.previous_settlement if book else mark_price(self._market, series.underlying)

    def _terms_of(self, series: OptionSeries, name: OptionName) -> option_values.Option:
        future = self._market.products[product_in(series.underlying)].spec
        ends = series.last_trade_date
        return option_values.Option(
            "bachelier" if future.negative_prices or future.formula else "black",
            name.sign,
            price_of(name.strike),
            _YEAR if ends is None else max((ends - self._trade_date).days + 1, 0),
            self._market.products[series.product].spec.cash_payout,
        )

    def _implied(self, series: OptionSeries, name: OptionName) -> int | None:
        book, price = self._market.books.get(name.name), self._future_price(series)
        if book is None or price is None or (premium := book.day.previous_settlement) is None:
            return None
        return implied_volatility(self._terms_of(series, name), price, premium)

    def _nearest_implied(self, series: OptionSeries) -> int:
        """Of the option nearest the money whose settlement implies one, or else 0."""
        if series.name not in self._series_volatilities:
            price = self._future_price(series) or 0
            books = self._market.books_of(self._market.products[series.product])
            settled = (
                b.instrument for b in books if b.contract.series == series.name and b.day.previous_settlement
            )
            names = sorted(
                filter(None, map(read_option, settled)), key=lambda n: (abs(price_of(n.strike) - price), n)
            )
            self._series_volatilities[series.name] = next(
                filter(None, (self._implied(series, n) for n in names)), 0
            )
        return self._series_volatilities[series.name]


def _from_scan(option: option_values.Option, price: Price, move: Price) -> int:
    yearly = isqrt(move * move * _YEAR) // _DEVIATIONS_IN_A_SCAN
    return yearly * ONE // max(price, 1) if option.model == "black" else yearly


@lru_cache(maxsize=1 << 14)
def option_losses(
    option: option_values.Option,
    price: Price,
    volatility: int,
    move: Price,
    share: Fraction,
    point_value: Price,
) -> tuple[Money, ...]:
    now, losses = option_values.value(option, price, volatility), []
    for each in SCENARIOS:
        moved = price + move * each.price_move.numerator // each.price_move.denominator
        shifted = volatility + each.volatility_move * volatility * share.numerator // share.denominator
        loss = (now - option_values.value(option, moved, shifted)) * point_value
        losses.append(loss * each.weight.numerator // each.weight.denominator)
    return tuple(losses)


implied_volatility = lru_cache(maxsize=1 << 14)(option_values.implied_volatility)


def _commodity(product: Product) -> Commodity:
    spec = product.spec
    scan, charge = from_term(spec.price_scan), from_term(spec.calendar_charge)
    return Commodity(product.symbol, scan, charge, spec.margin_offsets, spec.initial_ratio)
