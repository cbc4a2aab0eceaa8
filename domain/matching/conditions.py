"""The rules in force for one instrument at this moment, worked out once for many orders."""

from typing import Literal

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Side
from domain.money.fees import fees_for_one
from domain.prices import MAX_PRICE, ONE, Price, held_within, round_down, round_up, text_of
from domain.rulebook.amounts import Distance, width_of
from domain.rulebook.contract import Contract
from domain.rulebook.product import Product
from domain.rulebook.schedule import Phase
from domain.rulebook.terms import written
from domain.sessions.hours import unusual_close
from domain.settlement.daily_limits import limits_of


class Band:
    def __init__(self, distance: Distance, tick: Price, words: str, rule: str) -> None:
        self._distance = distance
        self._tick = tick
        self.fixed_width = distance if isinstance(distance, int) else None
        self.words = words
        self.rule = rule

    def width_at(self, reference: Price) -> Price:
        return self.fixed_width or width_of(self._distance, reference, self._tick)


class Conditions:
    """It repeats a few of the spec's and the contract's fields, which compiled code reads faster here."""

    def __init__(self, market: Market, book: OrderBook) -> None:
        product, contract = market.product_of(book), book.contract
        legs = [market.product_of(market.books[leg]) for leg in contract.legs]
        self.product = product
        self.spec = product.spec
        self.tick = product.spec.tick
        self.phase: Phase | Literal["halted", "ended"] = product.phase
        if product.halted or any(leg.halted for leg in legs):
            self.phase = "halted"
        if book.ended or book.day.closed_at:
            self.phase = "ended" if book.ended else "closed"
        self.unusual_close = unusual_close(market, book) if self.phase == "closed" else None
        self.may_hold_auction = self.phase == "open"
        if book.unfinished and self.phase in ("open", "pre_open"):
            self.phase = "paused"
        self.limits = limits_of(market, book)
        self.may_be_negative = contract.may_be_negative(product.spec)
        self.payout = payout_of(market, contract)
        # From the lowest to the highest, a price has a sign that it may, and is inside the limits and payout.
        self.lowest = held_within(-MAX_PRICE * ONE if self.may_be_negative else 1, self.limits.lower, None)
        self.highest = held_within(self.payout or MAX_PRICE * ONE, None, self.limits.upper)
        self.band = _band(market, product, contract)
        self.has_top_orders = product.spec.allocation == "split"
        self.allocation_rule = product.rule("allocation")
        self.fee, self.resting_fee = fees_for_one(market, book)
        self.refuses_crossing = product.spec.crossing_orders == "refuse"
        self.prevents_self_trades = product.spec.self_trades == "prevent"
        self.is_implied = any(market.product_of(each).spec.implied for each in market.spreads_with(book))
        self.formula = contract.formula(product.spec)
        # An indicative price, or a crush's last bid and offer.
        self.has_display = product.phase == "pre_open" or contract.keeps_last_quotes


def conditions_of(market: Market, book: OrderBook) -> Conditions:
    """Cached until a timer fires, an event that is not routine is recorded, or any event is replayed."""
    conditions = market.conditions.get(book.instrument)
    if conditions is None:
        conditions = market.conditions[book.instrument] = Conditions(market, book)
    return conditions


def payout_of(market: Market, contract: Contract) -> Price | None:
    """The highest price that it can have, as with a binary option or an event contract."""
    highest = contract.highest_price(spec := market.products[contract.product].spec)
    return highest if market.edition.caps_prices_at_payout or spec.payout else None


def _band(market: Market, product: Product, contract: Contract) -> Band | None:
    """Appendix 9B-3: the first column until 09:45, then the second. Spreads have their own, if any."""
    spec, venue, is_spread = product.spec, market.venue, contract.has_spread_band
    own_column = is_spread and spec.spread_dynamic_limit
    for staff in [product.staff_spread_band] * is_spread + [product.staff_band] * (not own_column):
        if staff and staff.trade_date == venue.trade_date:
            words = f"{text_of(staff.band)}, set by staff"
            return Band(staff.band, spec.tick, words, product.rule("dynamic_limit"))
    if own_column:
        term = "spread_dynamic_limit"
    elif spec.late_dynamic_limit and market.now >= venue.calendar.moment_of(venue.trade_date, spec.late_from):
        term = "late_dynamic_limit"
    else:
        term = "dynamic_limit"
    if not (distance := getattr(spec, term)):
        return None
    words = written(product.terms[term])
    if is_spread and not isinstance(distance, int):
        # A spread's own price is near zero, and a percentage of that would be no band at all.
        if (near := market.books[contract.legs[0]].day.previous_settlement) is None:
            return None
        distance, words = width_of(distance, near, spec.tick), f"{words} of {text_of(near)}"
    return Band(distance, spec.tick, words, product.rule(term))


def reference_price(book: OrderBook) -> Price | None:
    """What the dynamic limits surround: the last trade, moved to a higher bid or a lower offer."""
    day, bid, ask = book.day, book.bids.best, book.asks.best
    if day.indicative:
        return day.indicative[0]
    # `day.reference`, written out: every order comes this way, and that property is not compiled.
    if (reference := day.last) is None and (reference := day.previous_settlement) is None:
        return None
    if bid and bid.price > reference:
        reference = bid.price
    return ask.price if ask and ask.price < reference else reference


def furthest_price(book: OrderBook, conditions: Conditions, side: Side) -> Price | None:
    """How far an order with no price may trade: to the nearer of the dynamic and the daily limit."""
    daily = conditions.limits.upper if side == "buy" else conditions.limits.lower
    reference, tick = reference_price(book), conditions.spec.tick
    if side == "buy" and conditions.payout:
        daily = round_down(conditions.highest, tick)
    if reference is None or conditions.band is None:
        return daily
    width = conditions.band.width_at(reference)
    if side == "buy":
        return held_within(round_down(reference + width, tick), None, daily)
    lowest = held_within(round_up(reference - width, tick), daily, None)
    return lowest if conditions.may_be_negative else max(lowest, tick)
