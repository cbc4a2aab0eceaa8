"""Every term that a product can have, and what it means."""

from collections.abc import Collection, Mapping
from datetime import time
from fractions import Fraction
from typing import Annotated, Any, Literal, get_type_hints

from msgspec import Struct

from domain.prices import ONE, Price
from domain.rulebook import readers as read
from domain.rulebook.amounts import (
    Distance,
    Scale,
    Unit,
    read_duration,
    read_percentage,
    read_share,
    read_wall_clock,
)
from domain.rulebook.consistency import disagreements, misfits
from domain.rulebook.contract_terms import event_point_value
from domain.rulebook.early_closes import EarlyClose
from domain.rulebook.expiry import Expiry, read_expiry
from domain.rulebook.first_edition import as_first_edition
from domain.rulebook.formula import Formula, read_formula
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.money import DOLLAR, currency_of, read_currency
from domain.rulebook.money_terms import Offset, read_offset, read_ratio, signed_money
from domain.rulebook.schedule import Schedule, read_schedule
from domain.rulebook.terms import BadTerms, Terms, is_stated, written
from domain.times import MINUTE

Kind = Literal["future", "option", "crush", "event"]
FinalSettlement = Literal["last settlement", "stated"]
Delivery = Literal["cash", "physical"]
Allocation = Literal["time", "pro_rata", "customer_time", "customer_pro_rata", "split"]
CrossingOrders = Literal["trade", "refuse"]
CrossingQuotes = Literal["trade", "lock_at_quote_price", "lock_at_resting_price"]
SelfTrades = Literal["allow", "ignore_for_settlement", "prevent"]
OtherMonths = Literal["from trades", "from spreads"]
LimitReverts = Literal["when no month locks", "when no month moves that far"]
Rounds = Literal["to the nearest", "down"]

Amount = Annotated[Price | None, read.amount]
Width = Annotated[Distance | None, read.distance]
Duration = Annotated[int, read.plain(read_duration)]
Sum = Annotated[Price, signed_money]
Switch = Annotated[bool, read.switch]
WallClock = Annotated[time, read.plain(read_wall_clock)]


class Spec(Struct, frozen=True, kw_only=True):
    # The contract
    name: Annotated[str, read.text] = ""
    kind: Annotated[Kind, read.one_of(Kind)] = "future"
    unit: Annotated[Unit, read.one_of(Unit)] = "points"
    tick: Annotated[Price, read.amount]
    point_value: Annotated[Price, read.money] = ONE
    currency: Annotated[str, read.plain(read_currency)] = DOLLAR  # by default, the one that its sums name
    months: Annotated[str, read.months] = MONTH_CODES
    last_trade: Annotated[Expiry | None, read.plain(read_expiry)] = None
    underlying: Annotated[str | None, read.symbol] = None
    agricultural: Annotated[bool | None, read.switch] = None  # for filings; by default, as its name suggests
    negative_prices: Switch = False
    payout: Annotated[Price | None, read.payout] = None
    final_settlement: Annotated[FinalSettlement, read.one_of(FinalSettlement)] = "last settlement"
    delivery: Annotated[Delivery, read.one_of(Delivery)] = "cash"

    # Hours and matching
    schedule: Annotated[Schedule | None, read.listed(read_schedule)] = None
    early_closes: Annotated[tuple[EarlyClose, ...], read.early_closes] = ()
    allocation: Annotated[Allocation, read.one_of(Allocation)]
    crossing_orders: Annotated[CrossingOrders, read.one_of(CrossingOrders)] = "trade"
    crossing_quotes: Annotated[CrossingQuotes, read.one_of(CrossingQuotes)] = "trade"
    auction_window: Duration = 0
    self_trades: Annotated[SelfTrades, read.one_of(SelfTrades)] = "allow"
    implied: Switch = False
    block_minimum: Annotated[int | None, read.quantity] = None  # with none, there are no blocks

    # The split allocation
    top_order_min: Annotated[int, read.quantity] = 0  # with none, no order is top
    top_order_max: Annotated[int | None, read.quantity] = None
    lead_market_makers: Annotated[dict[str, Fraction], read.shares] = {}  # by member
    time_share: Annotated[Fraction, read.plain(read_share)] = Fraction(0)
    pro_rata_min: Annotated[int, read.quantity] = 1
    leveling: Switch = False

    # Settlement
    settlement_window: Duration = MINUTE
    settlement_time: Annotated[time | None, read.plain(read_wall_clock)] = None  # by default, the close
    other_months_settle: Annotated[OtherMonths, read.one_of(OtherMonths)] = "from trades"

    # Dynamic limits
    dynamic_limit: Width = None
    late_dynamic_limit: Width = None
    late_from: WallClock = time(9, 45)
    spread_dynamic_limit: Width = None

    # Daily limits
    daily_limits: Annotated[tuple[Distance, ...], read.distances] = ()
    limits_follow: Annotated[str | None, read.symbol] = None
    months_to_widen: Annotated[int, read.count] = 2
    front_months: Annotated[int, read.count] = 5
    crop_year_ends: Annotated[str, read.months] = ""
    spot_from: Annotated[int, read.count] = 0  # business days before the delivery month
    circuit_breakers: Annotated[tuple[Fraction, ...], read.rising(read.plain(read_percentage))] = ()
    breaker_index: Annotated[str, read.text] = ""
    breaker_rounding: Amount = None
    breaker_rounds: Annotated[Rounds, read.one_of(Rounds)] = "to the nearest"
    downward_only_from: WallClock = time(8, 30)

    # Variable limits: daily_limits gives the initial limit until the first reset
    limit_resets: Annotated[dict[str, str], read.month_table] = {}  # the month, and the contract averaged
    limit_reset_days: Annotated[int, read.count] = 45  # of settlements
    limit_reset_before: Annotated[int, read.day_of_month] = 16  # in the month before the reset
    limit_share: Annotated[Fraction | None, read.plain(read_percentage)] = None  # of their average
    limit_step: Amount = None
    limit_floor: Amount = None
    shared_limit: Annotated[str, read.text] = ""  # products with the same name take the highest reset
    limit_expansion: Annotated[Fraction | None, read.plain(read_share)] = None
    limit_reverts: Annotated[LimitReverts, read.one_of(LimitReverts)] = "when no month locks"
    days_to_raise: Annotated[int, read.count] = 0  # at the expanded limit, which then becomes the initial
    limit_group: Annotated[str, read.text] = ""  # products with the same name expand and revert together

    # Error trades
    no_bust_range: Amount = None
    no_adjust_range: Amount = None
    range_ticks: Annotated[int, read.count] = 0
    adjustment_level: Annotated[read.Adjustment | None, read.adjustment] = None
    report_within: Duration = 5 * MINUTE

    # Strikes and exercise
    strike_interval: Amount = None
    initial_strikes: Annotated[int, read.count] = 0  # on each side of the nearest
    strike_reach: Amount = None  # beyond the day's range
    second_tier_interval: Amount = None
    second_tier_above: Annotated[int, read.count] = 0
    second_tier_below: Annotated[int, read.count] = 0
    exercise_deadline: Annotated[time | None, read.plain(read_wall_clock)] = None  # by default, the day's end
    cash_payout: Amount = None

    # The crush
    formula: Annotated[Formula | None, read.plain(read_formula)] = None
    leg_contracts: Annotated[tuple[int, ...], read.each(read.count)] = ()
    last_leg_months: Annotated[dict[str, str], read.month_table] = {}
    value_rounding: Amount = None
    exercise_rounding: Annotated[tuple[Price, ...], read.each(read.bare_amount)] = ()
    signatures: Annotated[int, read.count] = 2

    # Fees and margin, each for one contract
    fee: Sum = 0
    resting_fee: Annotated[Price | None, signed_money] = None  # by default, the fee
    price_scan: Annotated[Price | None, read.money] = None
    volatility_scan: Annotated[Fraction | None, read.plain(read_share)] = None
    calendar_charge: Sum = 0
    short_option_minimum: Sum = 0
    margin_offsets: Annotated[tuple[Offset, ...], read.each(read.plain(read_offset))] = ()
    initial_ratio: Annotated[Fraction, read.plain(read_ratio)] = Fraction(1)

    # Position limits: net, in contracts, for each owner
    spot_month_limit: Annotated[int | None, read.quantity] = None
    all_months_limit: Annotated[int | None, read.quantity] = None  # for any one month too

    # Large-trader reports
    reporting_level: Annotated[int, read.count] = 25  # an option has its future's
    exchange_code: Annotated[str, read.text] = ""
    strike_decimals: Annotated[int, read.one_digit] = 2

    # Where the terms come from: in general, and term by term
    source: Annotated[str, read.text] = ""
    sources: Annotated[dict[str, str], read.table] = {}

    @property
    def made_from(self) -> tuple[str, ...]:
        """An option's futures product, or a crush's legs."""
        if self.underlying:
            return (self.underlying,)
        return tuple(self.formula.products) if self.formula else ()

    @property
    def depends_on(self) -> list[str]:
        """The other products that its terms name."""
        legs = self.formula.products if self.formula else ()
        offsets = (offset.product for offset in self.margin_offsets)
        return [symbol for symbol in (self.underlying, self.limits_follow, *legs, *offsets) if symbol]


READERS: dict[str, read.Reader] = {
    term: hint.__metadata__[0] for term, hint in get_type_hints(Spec, include_extras=True).items()
}
REQUIRED = ("tick", "allocation")
# Open orders and positions would change their meaning with these.
FIXED = (
    "kind",
    "unit",
    "point_value",
    "currency",
    "underlying",
    "payout",
    "cash_payout",
    "formula",
    "leg_contracts",
)


def spec_of(terms: Terms, by_first_edition: Collection[str] = ()) -> Spec:
    """Raises BadTerms with every mistake that it can find."""
    stated = {term: value for term, value in terms.items() if is_stated(value)}
    mistakes = [(term, "missing") for term in REQUIRED if term not in stated]
    mistakes += [(term, "there is no such term") for term in terms if term not in READERS]
    values: dict[str, Any] = {
        "currency": currency_of({term: stated[term] for term in stated if term not in by_first_edition})
    }
    for term, usual in READERS.items():  # the unit and the tick come before the amounts that use them
        if term in stated:
            reader = as_first_edition(term, usual) if term in by_first_edition else usual
            try:
                # With a faulty tick, any will do to find the other mistakes.
                tick = None if term == "tick" else values.get("tick", ONE)
                values[term] = reader(
                    stated[term], Scale(values.get("unit", "points"), tick, values["currency"])
                )
            except ValueError as expected:
                mistakes.append((term, f"expected {expected}, got {written(stated[term])[:60]!r}"))
                if term == "unit":
                    break
    if values.get("kind") == "event":
        values.setdefault("point_value", event_point_value(values.get("unit", "points")))
        values.setdefault("final_settlement", "stated")
    if mistakes or (mistakes := list(disagreements(spec := Spec(**values)))):
        raise BadTerms(mistakes)
    return spec


def check_setting(spec: Spec, others: Mapping[str, Spec], day_end: time) -> None:
    """Raises BadTerms if the terms do not fit the rest of the rulebook."""
    if mistakes := list(misfits(spec, others, day_end)):
        raise BadTerms(mistakes)
