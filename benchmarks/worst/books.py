"""The shapes of book, each the worst for some requests."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks.live import bystander
from benchmarks.live.log import Fields, command, order
from benchmarks.live.watch import Case, Timer
from benchmarks.worst import clearing, curve, fix, matching, money, reading, staff
from benchmarks.worst.venue import (
    HOLDERS,
    INSTRUMENT,
    LOW,
    MAKER,
    MEMBERS,
    PRODUCT,
    SETTLEMENT,
    TOP,
    Size,
    Venue,
)
from domain.times import Timestamp, read_timestamp

TERMS = {
    "tick": "1",
    "allocation": "time",
    "schedule": ["08:30 pre-open", "09:30 open", "15:00 close"],
    "no_bust_range": "3",
}


def at(time: str, day: int = 12) -> Timestamp:
    return read_timestamp(f"2007-06-{day}T{time}:00-05:00")


class Book(NamedTuple):
    name: str
    resting: Callable[[str, int], Fields]  # a holder's order, by its number
    cases: list[Callable[[Venue], Iterator[Case]]]
    terms: Fields = {}  # noqa: RUF012
    stored_at: Timestamp = at("10:00")
    served_at: Timestamp = at("10:01")
    then: Callable[[Size], list[Fields]] = lambda _: []  # stored after the holders' orders
    timer: Callable[[Size], Timer] | None = None  # comes after the cases

    def log(self, size: Size) -> dict[Timestamp, Iterator[Fields]]:
        return {at("10:00", day=11): self._setup(size), self.stored_at: self._orders(size)}

    def _setup(self, size: Size) -> Iterator[Fields]:
        yield from bystander.SETUP
        for member in MEMBERS:
            yield command("register_member", member=member, market_maker=True)
        yield command("define_product", product=PRODUCT, terms=TERMS | self.terms)
        yield command("list_contract", instrument=INSTRUMENT, settlement=str(SETTLEMENT))
        if clearing.options in self.cases:
            yield from clearing.day_before(size)
        if self.terms.get("implied"):
            yield from curve.listings(size)
        if money.cash in self.cases:
            yield from money.opening()

    def _orders(self, size: Size) -> Iterator[Fields]:
        for number in range(size.orders):
            yield self.resting(HOLDERS[number % len(HOLDERS)], number)
        yield from self.then(size)


def _at_its_own_price(member: str, number: int) -> Fields:
    terms = {"time_in_force": "gtc", "account": f"A{number % 9973}"}
    return order(member, str(number), INSTRUMENT, "sell", 1, LOW + 1 + number, **terms)


def _at_one_price(member: str, number: int) -> Fields:
    return order(member, str(number), INSTRUMENT, "sell", 1, LOW, self_match_id="own")


def _stop(member: str, number: int) -> Fields:
    return order(member, str(number), INSTRUMENT, "buy", 1, LOW, stop_price=str(LOW))


def _in_the_spread(member: str, number: int) -> Fields:
    return order(member, str(number), curve.SPREAD, "buy", 1, number % 1000)


def _bid_for_all(size: Size) -> list[Fields]:
    return [order(MAKER, "all", INSTRUMENT, "buy", size.orders, TOP)]


BOOKS = [
    Book(
        "Each order at its own price",
        _at_its_own_price,
        [
            *(reading.audits, matching.sweeps, matching.upkeep, clearing.error_trades, clearing.options),
            *(fix.requests, staff.listings, staff.controls, clearing.committee, matching.cancels),
            *(reading.queries, reading.feeds, staff.amendments),
        ],
        timer=lambda _: Timer("A day's end, with GTC orders", at("18:00"), {"trade_date_began": 1}),
    ),
    Book(
        "All at one price, pro rata",
        _at_one_price,
        [matching.pro_rata],
        terms={"allocation": "pro_rata"},
        timer=lambda size: Timer(
            "A close, with day orders", at("15:00"), {"order_cancelled": size.orders}, True
        ),
    ),
    Book(
        "All at one price, split",
        _at_one_price,
        [matching.split],
        terms={"allocation": "split", "leveling": True, "pro_rata_min": 2},
    ),
    Book("Stops at one price", _stop, [matching.stops]),
    Book(
        "PBOT's windows",
        _at_its_own_price,
        [matching.windows, staff.circuit_breaker],
        terms={
            "allocation": "customer_pro_rata",
            "auction_window": "5 ms",
            "crossing_quotes": "lock_at_resting_price",
            "circuit_breakers": ["30%"],
        },
    ),
    Book(
        "Pre-open, crossed at every price",
        _at_its_own_price,
        [matching.pre_open],
        stored_at=at("08:40"),
        served_at=at("08:41"),
        then=_bid_for_all,
        timer=lambda size: Timer("An open that fills every order", at("09:30"), {"trade": size.orders}, True),
    ),
    Book(
        "The same, halted through the open",
        _at_its_own_price,
        [staff.reopening],
        stored_at=at("08:40"),
        then=lambda size: [*_bid_for_all(size), command("halt", product=PRODUCT, reason="news")],
    ),
    Book(
        "Each order at its own price, with implied orders",
        _at_its_own_price,
        [curve.implied_orders, curve.implied_depth],
        terms={"implied": True},
    ),
    Book(
        "Spread orders that cross their months, halted through the open",
        _in_the_spread,
        [curve.crossing_spreads],
        terms={"implied": True},
        stored_at=at("08:40"),
        then=lambda size: [*curve.legs_for_all(size), command("halt", product=PRODUCT, reason="news")],
    ),
    Book(
        "Each order at its own price, with money",
        _at_its_own_price,
        [money.cash, money.away_from_the_book, money.money_queries, staff.contracts],
        terms=money.TERMS | {"daily_limits": str(LOW)},
        timer=lambda _: Timer("A day's end, with money and delivery", at("18:00"), {"cash_settled": 1}),
    ),
]
