"""Today's daily limits: the prices outside which nothing trades."""

from typing import NamedTuple

from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import Price, held_within, round_down, round_nearest, round_up, text_of
from domain.rulebook.amounts import width_of
from domain.rulebook.product import Product
from domain.rulebook.spec import Spec
from domain.rulebook.terms import written


class Limits(NamedTuple):
    lower: Price | None = None
    upper: Price | None = None
    distance: str = ""  # from the previous settlement, in words
    rule: str = ""

    def allow(self, price: Price) -> bool:
        return held_within(price, self.lower, self.upper) == price


NO_LIMITS = Limits()


def leader_of(market: Market, product: Product) -> Product:
    """CBOT 10A05: an option has its future's limit. So does a mini."""
    return market.products[product.spec.limits_follow or product.symbol]


def step_of(market: Market, leader: Product) -> int:
    """An amendment keeps the step, or the highest that it has."""
    return min(market.limit_state(leader).step, len(leader.spec.daily_limits))


def is_spot(market: Market, book: OrderBook) -> bool:
    """CBOT 10102.D: no limit "on or after the second business day preceding the delivery month"."""
    days, venue = market.product_of(book).spec.spot_from, market.venue
    if not days or not book.contract.is_delivery_month:
        return False
    return venue.trade_date >= venue.calendar.business_day_before(book.contract.month, days)


def breaker_levels(spec: Spec, base: Price) -> list[Price]:
    return [
        round_nearest(base * share, spec.breaker_rounding or spec.tick) for share in spec.circuit_breakers
    ]


def is_overnight(market: Market, product: Product) -> bool:
    """For its circuit breakers: before the stock market opens."""
    venue = market.venue
    return market.now < venue.calendar.moment_of(venue.trade_date, product.spec.downward_only_from)


def limits_of(market: Market, book: OrderBook) -> Limits:
    if book.contract.daily_limits_from == "legs":
        return _implied_by_legs(market, book)
    product = market.product_of(book)
    leader, settlement = leader_of(market, product), book.day.previous_settlement
    if settlement is None or not book.contract.daily_limits_from or is_spot(market, book):
        return NO_LIMITS
    if leader.spec.daily_limits:
        step = step_of(market, leader)
        distance, steps = leader.spec.daily_limits[step - 1], leader.terms["daily_limits"]
        words = steps[step - 1] if isinstance(steps, list) else written(steps)
        width = width_of(distance, settlement, product.spec.tick)
        return _around(settlement, width, product.spec.tick, words, leader.rule("daily_limits"))
    return _circuit_breaker(market, book, leader, settlement) if leader.spec.circuit_breakers else NO_LIMITS


def _around(settlement: Price, distance: Price, tick: Price, words: str, rule: str) -> Limits:
    lower, upper = round_up(settlement - distance, tick), round_down(settlement + distance, tick)
    if upper < max(lower, tick):  # no price is that near, and the month could never trade or settle again
        lower, upper = round_down(settlement, tick), max(round_up(settlement, tick), tick)
    return Limits(lower if lower > 0 else None, upper, words, rule)


def _circuit_breaker(market: Market, book: OrderBook, leader: Product, settlement: Price) -> Limits:
    """Overnight the first level applies both ways; by day a future's limit is only downward."""
    state, venue = market.limit_state(leader), market.venue
    future = market.books.get(book.contract.underlying or "", book)
    if (base := state.breaker_base or future.day.previous_settlement) is None:
        return NO_LIMITS
    level = state.breaker_level_on(venue.trade_date)
    distance = breaker_levels(leader.spec, base)[level - 1]
    words = f"{text_of(distance)}, circuit breaker level {level}"
    limits = _around(
        settlement, distance, market.product_of(book).spec.tick, words, leader.rule("circuit_breakers")
    )
    downward_only = not is_overnight(market, leader) and not book.contract.has_upward_breaker
    return limits._replace(upper=None) if downward_only else limits


def _implied_by_legs(market: Market, book: OrderBook) -> Limits:
    """A spread has no limit of its own, but some pair of leg prices within theirs must make its price."""
    first, second = (limits_of(market, market.books[leg]) for leg in book.contract.legs)
    tick = market.product_of(book).spec.tick  # a leg with no lower limit must still stay above zero
    return Limits(
        None if second.upper is None else (first.lower or tick) - second.upper,
        None if first.upper is None else first.upper - (second.lower or tick),
        rule=first.rule or second.rule,
    )
