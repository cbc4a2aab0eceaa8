"""Today's daily limits: the prices outside which nothing trades."""

from datetime import date
from math import ceil, floor
from typing import NamedTuple

from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import Price, held_within, round_down, round_nearest, round_up, text_of
from domain.rulebook.amounts import Distance, distance_text, width_of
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
_TERMS = {"reset": "limit_resets", "raised": "days_to_raise"}
STATED_BY_STAFF = "stated by staff"


def leader_of(market: Market, product: Product) -> Product:
    """CBOT 10A05: an option has its future's limit. So does a mini."""
    return market.products[product.spec.limits_follow or product.symbol]


def ladder_of(market: Market, leader: Product) -> tuple[Distance, ...]:
    """Its limits as they stand, the initial one first."""
    spec, initial = leader.spec, market.limit_state(leader).initial
    ladder = spec.daily_limits
    if initial and ladder:
        ladder = (initial.limit, *(step for step in ladder[1:] if step > initial.limit))
    if spec.limit_expansion:
        return ladder[0], round_up(ceil(ladder[0] * (1 + spec.limit_expansion)), spec.limit_step or spec.tick)
    return ladder


def limit_rule(market: Market, leader: Product) -> str:
    """What gave the initial limit, for a decision to cite."""
    initial = market.limit_state(leader).initial
    if initial and initial.basis == "stated":
        return STATED_BY_STAFF
    return leader.rule(_TERMS[initial.basis] if initial else "daily_limits")


def limit_text(market: Market, leader: Product) -> str | None:
    """The limit in force: an amount, or a percentage."""
    step = step_of(market, leader)
    return distance_text(ladder_of(market, leader)[step - 1]) if step else None


def outrights_of(market: Market, product: Product) -> list[OrderBook]:
    """Its months and its labelled contracts, nearest first."""
    books = [
        book
        for book in market.books_of(product)
        if book.contract.daily_limits_from == "settlement" and book.contract.underlying is None
    ]
    return sorted(books, key=lambda book: (book.contract.month, book.contract.last_trade_date or date.max))


def step_of(market: Market, leader: Product) -> int:
    """An amendment keeps the step, or the highest that it has."""
    return min(market.limit_state(leader).step, len(ladder_of(market, leader)))


def is_spot(market: Market, book: OrderBook) -> bool:
    """CBOT 10102.D: no limit "on or after the second business day preceding the delivery month"."""
    first = first_spot_day(market, book)
    return first is not None and market.venue.trade_date >= first


def first_spot_day(market: Market, book: OrderBook) -> date | None:
    days = market.product_of(book).spec.spot_from
    if not days or not book.contract.is_delivery_month:
        return None
    return market.venue.calendar.business_day_before(book.contract.month, days)


def breaker_levels(spec: Spec, base: Price) -> list[Price]:
    step = spec.breaker_rounding or spec.tick
    if spec.breaker_rounds == "down":
        return [round_down(floor(base * share), step) for share in spec.circuit_breakers]
    return [round_nearest(base * share, step) for share in spec.circuit_breakers]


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
        distance = ladder_of(market, leader)[step - 1]
        width = width_of(distance, settlement, product.spec.tick)
        lower, upper = _around(settlement, width, product.spec.tick, market.may_be_negative(book))
        words = _in_words(market, leader, step, distance)
        return Limits(lower, upper, words, limit_rule(market, leader))
    return _circuit_breaker(market, book, leader, settlement) if leader.spec.circuit_breakers else NO_LIMITS


def _in_words(market: Market, leader: Product, step: int, distance: Distance) -> str:
    """As the rulebook writes it, if the rulebook does."""
    initial, steps = market.limit_state(leader).initial, leader.terms["daily_limits"]
    if step > 1 and (initial or leader.spec.limit_expansion):
        return f"{distance_text(distance)}, expanded"
    if initial:
        return f"{distance_text(distance)}, since {initial.since}"
    return steps[step - 1] if isinstance(steps, list) else written(steps)


def _around(
    settlement: Price, distance: Price, tick: Price, may_be_negative: bool
) -> tuple[Price | None, Price]:
    lower, upper = round_up(settlement - distance, tick), round_down(settlement + distance, tick)
    # Where no price is that near, the month could never trade or settle again.
    if may_be_negative:
        return (lower, upper) if lower <= upper else (upper, lower)
    if upper < max(lower, tick):
        lower, upper = round_down(settlement, tick), max(round_up(settlement, tick), tick)
    return lower if lower > 0 else None, upper


def _circuit_breaker(market: Market, book: OrderBook, leader: Product, settlement: Price) -> Limits:
    """Overnight the first level applies both ways; by day a future's limit is only downward."""
    state, venue = market.limit_state(leader), market.venue
    future = market.books.get(book.contract.underlying or "", book)
    if (base := state.breaker_base or future.day.previous_settlement) is None:
        return NO_LIMITS
    level = state.breaker_level_on(venue.trade_date)
    distance = breaker_levels(leader.spec, base)[level - 1]
    words = f"{text_of(distance)}, circuit breaker level {level}"
    lower, upper = _around(settlement, distance, market.product_of(book).spec.tick, may_be_negative=False)
    downward_only = not is_overnight(market, leader) and not book.contract.has_upward_breaker
    return Limits(lower, None if downward_only else upper, words, leader.rule("circuit_breakers"))


def _implied_by_legs(market: Market, book: OrderBook) -> Limits:
    """A spread has no limit of its own, but some pair of leg prices within theirs must make its price."""
    first, second = (limits_of(market, market.books[leg]) for leg in book.contract.legs)
    spec = market.product_of(book).spec
    least = None if spec.negative_prices else spec.tick  # for a leg with no lower limit
    first_lower, second_lower = (least if leg.lower is None else leg.lower for leg in (first, second))
    return Limits(
        None if second.upper is None or first_lower is None else first_lower - second.upper,
        None if first.upper is None or second_lower is None else first.upper - second_lower,
        rule=first.rule or second.rule,
    )
