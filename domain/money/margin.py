"""Scenario margin for one account.

With open orders it is a bound: never less than the account could need if any of them were filled, and exact
if it has only one instrument.
"""

from fractions import Fraction
from typing import Final, NamedTuple

from domain.money.amounts import CENT, Money
from domain.prices import ONE, Price, round_up
from domain.rulebook.money_terms import Offset

SCENARIO_COUNT: Final = 16
# Half a billionth. Less than this comes from rounding thirds, and must not be rounded up to a whole cent.
_ROUNDING_ERROR: Final = ONE // 2


class Commodity(NamedTuple):
    """A future, with its options and minis."""

    symbol: str
    price_scan: Money
    calendar_charge: Money
    offsets: tuple[Offset, ...]
    initial_ratio: Fraction


class Risk(NamedTuple):
    """Of one long contract, in one commodity."""

    commodity: Commodity
    losses: tuple[Money, ...]  # by scenario
    deltas: dict[str, int]  # by month, in billionths of the commodity's own future
    short_minimum: Money = 0

    def times(self, ratio: int) -> "Risk":
        deltas = {month: ratio * delta for month, delta in self.deltas.items()}
        return Risk(self.commodity, tuple([ratio * loss for loss in self.losses]), deltas, self.short_minimum)

    def plus(self, other: "Risk") -> "Risk":
        deltas = {m: self.deltas.get(m, 0) + other.deltas.get(m, 0) for m in self.deltas | other.deltas}
        return Risk(
            self.commodity, tuple([a + b for a, b in zip(self.losses, other.losses, strict=True)]), deltas
        )

    def most_initial(self) -> Money:
        """The most initial margin that one contract, long or short, can add to any account."""
        calendar = self.commodity.calendar_charge * sum([abs(d) for d in self.deltas.values()]) // ONE + 1
        most = max([abs(loss) for loss in self.losses]) + calendar + self.short_minimum
        return _share_of(most, self.commodity.initial_ratio) + CENT


class Holding(NamedTuple):
    """An account's position and open orders in one instrument."""

    risks: tuple[Risk, ...]
    held: int
    buys: int = 0
    sells: int = 0


class Range:
    """The least and the most that a net delta could be."""

    def __init__(self) -> None:
        self.low = 0
        self.high = 0

    def add(self, delta: int, held: int, buys: int, sells: int) -> None:
        self.low += delta * (held - sells if delta > 0 else held + buys)
        self.high += delta * (held + buys if delta > 0 else held - sells)


class Working:
    """The margin for one commodity, step by step."""

    def __init__(self, commodity: Commodity) -> None:
        self.commodity = commodity
        self.losses = [0] * SCENARIO_COUNT
        self.delta = Range()
        self.months: dict[str, Range] = {}
        self.short_option_minimum = 0
        self.offset_credit = 0

    def add(self, risk: Risk, held: int, buys: int, sells: int) -> None:
        most, least, losses = held + buys, held - sells, self.losses
        for place, loss in enumerate(risk.losses):
            losses[place] += loss * (most if loss > 0 else least)
        net = 0
        for month, delta in risk.deltas.items():
            if (in_month := self.months.get(month)) is None:
                in_month = self.months[month] = Range()
            in_month.add(delta, held, buys, sells)
            net += delta
        self.delta.add(net, held, buys, sells)
        if least < 0:
            self.short_option_minimum -= least * risk.short_minimum

    @property
    def scan_risk(self) -> Money:
        return max(0, max(self.losses))

    @property
    def calendar_charge(self) -> Money:
        if len(self.months) < 2:
            return 0
        long = short = either = 0
        for each in self.months.values():
            long += max(each.high, 0)
            short += max(-each.low, 0)
            either += max(each.high, -each.low)  # no month is both long and short
        return -(-min(2 * long, 2 * short, either) * self.commodity.calendar_charge // (2 * ONE))

    @property
    def maintenance(self) -> Money:
        return max(self.scan_risk + self.calendar_charge - self.offset_credit, self.short_option_minimum)

    @property
    def initial(self) -> Money:
        return _share_of(self.maintenance, self.commodity.initial_ratio)


def work_out(holdings: list[Holding]) -> list[Working]:
    """By commodity, in alphabetical order."""
    by_symbol: dict[str, Working] = {}
    for risks, held, buys, sells in holdings:
        for risk in risks if held or buys or sells else ():
            commodity = risk.commodity
            if (working := by_symbol.get(commodity.symbol)) is None:
                working = by_symbol[commodity.symbol] = Working(commodity)
            working.add(risk, held, buys, sells)
    workings = [by_symbol[symbol] for symbol in sorted(by_symbol)]
    if len(workings) > 1:
        credit_offsets(workings)
    return workings


def maintenance_of(workings: list[Working]) -> Money:
    return round_up(sum([each.maintenance for each in workings]) - _ROUNDING_ERROR, CENT)


def initial_of(workings: list[Working]) -> Money:
    return round_up(sum([each.initial for each in workings]) - _ROUNDING_ERROR, CENT)


def event_margin(
    payout: Price, held: int, cost: Price, to_pay: Price = 0, sells: int = 0, to_get: Price = 0
) -> Price:
    """The most that it can lose: on no, with its buys filled, or on yes, with its sells filled."""
    return max(0, max(cost + to_pay, cost - to_get + (sells - held) * payout))


def _share_of(amount: Money, share: Fraction) -> Money:
    return -(-amount * share.numerator // share.denominator)


class _Unused:
    """The delta on one side of a commodity that no offset has used yet: the least, and the most."""

    def __init__(self, working: Working, sign: int) -> None:
        ends = sign * working.delta.low, sign * working.delta.high
        self.working = working
        self.least = Fraction(max(min(ends), 0))
        self.most = Fraction(max(max(ends), 0))


def credit_offsets(workings: list[Working]) -> None:
    """Credits the offsets. With open orders, only spreads that are certain earn a credit.

    Every spread that is possible uses up its deltas.
    """
    symbols = {working.commodity.symbol for working in workings}
    offsets = [(w.commodity.symbol, o) for w in workings for o in w.commodity.offsets if o.product in symbols]
    unused = {(w.commodity.symbol, sign): _Unused(w, sign) for w in workings for sign in (1, -1) if offsets}
    for symbol, offset in offsets:
        for sign in (1, -1):
            legs = [(unused[symbol, sign], offset.own), (unused[offset.product, -sign], offset.other)]
            if not (legs[0][0].most and legs[1][0].most):
                continue
            sure = min([leg.least / contracts for leg, contracts in legs])
            possible = min([leg.most / contracts for leg, contracts in legs])
            for leg, contracts in legs:
                leg.working.offset_credit += _credit(leg.working, sure * contracts, offset.credit)
                leg.least = max(leg.least - possible * contracts, Fraction(0))
                leg.most -= sure * contracts


def _credit(working: Working, delta: Fraction, share: Fraction) -> Money:
    """Options can risk less than their delta suggests, and then only that is shared out."""
    net = max(working.delta.high, -working.delta.low)
    price_risk = min(Fraction(working.commodity.price_scan, ONE), Fraction(working.scan_risk, net))
    return int(share * delta * price_risk)
