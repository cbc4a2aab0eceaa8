"""Every term that a product can have, and what it means."""

from collections.abc import Iterator, Mapping
from datetime import time
from fractions import Fraction
from typing import Annotated, Any, Literal, get_type_hints

from msgspec import Struct

from domain.prices import ONE, Price, text_of
from domain.rulebook import readers as read
from domain.rulebook.amounts import Scale, Unit, read_duration, read_percentage, read_wall_clock
from domain.rulebook.expiry import Expiry, read_expiry
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.schedule import Schedule, read_schedule
from domain.rulebook.terms import BadTerms, Terms, is_stated, written
from domain.times import MINUTE

Kind = Literal["future", "option"]
Allocation = Literal["time", "pro_rata", "customer_time", "customer_pro_rata"]
CrossingOrders = Literal["trade", "refuse"]
CrossingQuotes = Literal["trade", "lock_at_quote_price", "lock_at_resting_price"]

Amount = Annotated[Price | None, read.amount]
Duration = Annotated[int, read.plain(read_duration)]
WallClock = Annotated[time, read.plain(read_wall_clock)]


class Spec(Struct, frozen=True, kw_only=True):
    # The contract
    name: Annotated[str, read.text] = ""
    kind: Annotated[Kind, read.one_of(Kind)] = "future"
    unit: Annotated[Unit, read.one_of(Unit)] = "points"
    tick: Annotated[Price, read.amount]
    point_value: Annotated[Price, read.dollars] = ONE
    months: Annotated[str, read.months] = MONTH_CODES
    last_trade: Annotated[Expiry | None, read.plain(read_expiry)] = None
    underlying: Annotated[str | None, read.symbol] = None

    # Hours and matching
    schedule: Annotated[Schedule | None, read.listed(read_schedule)] = None
    settlement_window: Duration = MINUTE
    allocation: Annotated[Allocation, read.one_of(Allocation)]
    crossing_orders: Annotated[CrossingOrders, read.one_of(CrossingOrders)] = "trade"
    crossing_quotes: Annotated[CrossingQuotes, read.one_of(CrossingQuotes)] = "trade"
    auction_window: Duration = 0

    # Dynamic limits
    dynamic_limit: Amount = None
    late_dynamic_limit: Amount = None
    late_from: WallClock = time(9, 45)
    spread_dynamic_limit: Amount = None

    # Daily limits
    daily_limits: Annotated[tuple[Price, ...], read.rising(read.amount)] = ()
    limits_follow: Annotated[str | None, read.symbol] = None
    months_to_widen: Annotated[int, read.count] = 2
    front_months: Annotated[int, read.count] = 5
    crop_year_ends: Annotated[str, read.months] = ""
    spot_from: Annotated[int, read.count] = 0  # business days before the delivery month
    circuit_breakers: Annotated[tuple[Fraction, ...], read.rising(read.plain(read_percentage))] = ()
    breaker_index: Annotated[str, read.text] = ""
    breaker_rounding: Amount = None
    downward_only_from: WallClock = time(8, 30)

    # Error trades
    no_bust_range: Amount = None
    no_adjust_range: Amount = None
    range_ticks: Annotated[int, read.count] = 0
    adjustment_level: Annotated[read.Adjustment | None, read.adjustment] = None
    report_within: Duration = 5 * MINUTE

    # Where the terms come from: in general, and term by term
    source: Annotated[str, read.text] = ""
    sources: Annotated[dict[str, str], read.table] = {}

    @property
    def depends_on(self) -> list[str]:
        """The other products that its terms name."""
        return [symbol for symbol in (self.underlying, self.limits_follow) if symbol]


READERS: dict[str, read.Reader] = {
    term: hint.__metadata__[0] for term, hint in get_type_hints(Spec, include_extras=True).items()
}
REQUIRED = ("tick", "allocation")
# Open orders and positions would change their meaning with these.
FIXED = ("kind", "unit", "point_value", "underlying")


def spec_of(terms: Terms) -> Spec:
    """Raises BadTerms with every mistake that it can find."""
    stated = {term: value for term, value in terms.items() if is_stated(value)}
    mistakes = [(term, "missing") for term in REQUIRED if term not in stated]
    mistakes += [(term, "there is no such term") for term in terms if term not in READERS]
    values: dict[str, Any] = {}
    for term, reader in READERS.items():  # the unit and the tick come before the amounts that use them
        if term in stated:
            try:
                # With a faulty tick, any will do to find the other mistakes.
                scale = Scale(
                    values.get("unit", "points"), None if term == "tick" else values.get("tick", ONE)
                )
                values[term] = reader(stated[term], scale)
            except ValueError as expected:
                mistakes.append((term, f"expected {expected}, got {written(stated[term])[:60]!r}"))
                if term == "unit":
                    break
    if mistakes or (mistakes := list(_disagreements(spec := Spec(**values)))):
        raise BadTerms(mistakes)
    return spec


def _disagreements(spec: Spec) -> Iterator[tuple[str, str]]:
    error_range = spec.no_bust_range or spec.no_adjust_range
    if spec.range_ticks and not error_range:
        yield "range_ticks", "there is no no_bust_range or no_adjust_range for it to count"
    if spec.range_ticks and error_range and error_range != spec.range_ticks * spec.tick:
        counted = (
            f"{spec.range_ticks} ticks of {text_of(spec.tick)} make {text_of(spec.range_ticks * spec.tick)}"
        )
        yield "range_ticks", f"{counted}, but the range is {text_of(error_range)}"
    if spec.no_bust_range and (spec.no_adjust_range or spec.adjustment_level):
        yield (
            "no_bust_range",
            "an error trade is busted or repriced, so leave out this or the adjustment terms",
        )
    if bool(spec.no_adjust_range) != bool(spec.adjustment_level and not spec.adjustment_level.from_market):
        yield "adjustment_level", "a no_adjust_range, and a level from the reference price, go together"
    limits = [term for term in ("daily_limits", "limits_follow", "circuit_breakers") if getattr(spec, term)]
    if len(limits) > 1:
        yield limits[0], f"give only one of {' and '.join(limits)}; N/A removes a term"
    if (spec.kind == "option") != bool(spec.underlying):
        yield "underlying", "an option has one, and nothing else does"
    for term in spec.sources:
        if term not in READERS:
            yield "sources", f"there is no term {term!r}"


def check_setting(spec: Spec, others: Mapping[str, Spec], day_end: time) -> None:
    """Raises BadTerms if the terms do not fit the rest of the rulebook."""
    if mistakes := list(_misfits(spec, others, day_end)):
        raise BadTerms(mistakes)


def _misfits(spec: Spec, others: Mapping[str, Spec], day_end: time) -> Iterator[tuple[str, str]]:
    if spec.schedule and not spec.schedule.fits(day_end):
        yield "schedule", f"it must lie within one trade date, from {day_end:%H:%M} to {day_end:%H:%M}"
    for term in ("underlying", "limits_follow"):
        if (symbol := getattr(spec, term)) and (symbol not in others or others[symbol].kind == "option"):
            yield term, f"there is no futures product {symbol}"
    if spec.limits_follow and (leader := others.get(spec.limits_follow)):
        if leader.limits_follow:
            yield "limits_follow", f"{spec.limits_follow} has no limits of its own"
        if leader.unit != spec.unit:
            yield "limits_follow", f"{spec.limits_follow} is priced in {leader.unit}, and this in {spec.unit}"
