"""What the demo lists, and how it rolls to later months."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from domain.listing.commands import ListContract
from domain.market import Market
from domain.matching.book import OrderBook
from domain.messages import Command
from domain.prices import ONE, round_nearest, text_of
from domain.rulebook.instruments import ContractMonth, OptionName
from services.demo import curve, weather
from services.demo.participants import draft
from services.demo.premium import premium

ROLL = timedelta(days=14)  # before the delivery month


class Line(NamedTuple):
    """One product. Prices are in its own unit."""

    months: str
    listed: int  # how many of them at a time
    usual_price: float
    stride: float  # of its random walk, in one turn
    activity: float


SOY_MONTHS = "FHKNQU"  # those that beans, meal and oil all have
FUTURES = {
    "ZC": Line("HKNUZ", 2, 670, 0.065, 24),
    "ZW": Line("HKNUZ", 1, 700, 0.08, 9),
    "ZS": Line(SOY_MONTHS, 1, 1330, 0.03, 14),
    "ZM": Line(SOY_MONTHS, 1, 345, 0.025, 8),
    "ZL": Line(SOY_MONTHS, 1, 55.5, 0.003, 8),
    "ZN": Line("HMUZ", 1, 124, 0.003, 10),
    "SOM": Line(SOY_MONTHS, 1, 0, 0, 4),  # priced from its legs
    curve.HAY: Line(curve.MONTHS, 4, 180, 0.012, 5),
}
# Each option product's future, and the gap between its strikes. Oil options list their own.
OPTIONS = {"OZC": ("ZC", 20 * ONE), "OZL": ("ZL", None), "OSOM": ("SOM", 4 * ONE)}


def months_ahead(symbol: str, today: date) -> Iterator[ContractMonth]:
    month = ContractMonth(symbol, today + ROLL)
    for _ in range(FUTURES[symbol].listed):
        following = (month.month.replace(day=1) + timedelta(31)).replace(day=1)
        yield (month := ContractMonth(symbol, following).onward_to(FUTURES[symbol].months))


def lead_of(market: Market, symbol: str) -> OrderBook | None:
    """The month with most of the trading."""
    return market.books.get(next(months_ahead(symbol, market.venue.trade_date)).name)


def roll(market: Market) -> Iterator[Command]:
    """Lists whatever is missing."""
    yield from curve.define(market)
    for symbol in FUTURES:
        for month in months_ahead(symbol, market.venue.trade_date):
            yield from list_month(market, month)
    months = months_ahead(curve.HAY, market.venue.trade_date)
    yield from curve.list_spreads(market, *(month.name for month in months))
    for symbol, (future, _) in OPTIONS.items():
        if underlying := lead_of(market, future):
            yield from list_options(market, symbol, underlying)
    yield from _first_settlements(market)
    yield from weather.roll(market)


def _first_settlements(market: Market) -> Iterator[Command]:
    """A new strike has no price limits, and no change on the day, until staff give it one."""
    for book in list(market.books.values()):
        option = book.contract
        if (
            option.product not in OPTIONS
            or book.ended
            or book.day.previous_settlement is not None
            or book.day.tape
        ):
            continue
        if (underlying := market.books[option.underlying or ""].day.previous_settlement) is not None:
            price = round_nearest(int(premium(market, option, underlying)), market.product_of(book).spec.tick)
            yield draft(ListContract, instrument=book.instrument, settlement=text_of(price))


def list_month(market: Market, month: ContractMonth) -> Iterator[Command]:
    product = market.products[month.product]
    if month.name in market.books or month.code not in product.spec.months:
        return
    settlement = None
    if product.spec.kind == "future":
        others = [book.day.previous_settlement for book in market.months_of(product)]
        price = next(filter(None, reversed(others)), round(FUTURES[month.product].usual_price * ONE))
        carry = price // 400 if others else 0
        settlement = text_of(round_nearest(price + carry, product.spec.tick))
    yield draft(ListContract, instrument=month.name, settlement=settlement)


def list_options(market: Market, symbol: str, underlying: OrderBook) -> Iterator[Command]:
    series, gap = ContractMonth(symbol, underlying.contract.month).name, OPTIONS[symbol][1]
    price = underlying.day.previous_settlement
    if (
        series in market.series
        or series in market.registers.expired_series
        or price is None
        or underlying.ended
    ):
        return
    if gap is None:
        yield draft(ListContract, instrument=series)
        return
    middle = round_nearest(price, gap)
    for strike in (middle - gap, middle, middle + gap):
        for option in (OptionName(series, kind, text_of(strike)) for kind in ("call", "put")):
            yield draft(ListContract, instrument=option.name)
