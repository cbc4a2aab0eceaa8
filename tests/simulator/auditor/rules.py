"""Hours, ticks and daily limits."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import count, pairwise
from math import floor

from domain.prices import MAX_PRICE, ONE
from domain.rulebook.spec import spec_of
from domain.rulebook.terms import amended
from tests.domain.pit import CHICAGO
from tests.simulator.auditor.ladders import Ladders, exact
from tests.simulator.checks import require

DAY = timedelta(1)


def product_in(instrument):
    if ":" in instrument:
        return instrument.split(":")[0]
    return instrument.split()[0].split("-")[0][:-3]


class Rules(Ladders):
    def __init__(self):
        super().__init__()
        self.today, self._final = None, set()
        self.specs, self.contracts, self.settlements = {}, {}, {}
        self._terms, self._phases, self._halted, self._holidays = {}, {}, set(), set()
        self._bases, self._levels, self._were_spot = {}, {}, set()

    def spec(self, instrument):
        return self.specs[product_in(instrument)]

    def is_halted(self, instrument):
        names = instrument, *self.contracts[instrument].get("legs", ())
        return any(product_in(name) in self._halted for name in names)

    def is_open(self, instrument):
        return self._phases.get(product_in(instrument)) == "open" and not self.is_halted(instrument)

    def on_exchange_opened(self, event):
        self._holidays = set(map(date.fromisoformat, event["calendar"]["holidays"]))
        self._days_a_week = 7 if event["calendar"].get("business_days") == "every day" else 5
        self.on_trade_date_began(event)

    def on_trade_date_began(self, event):
        self.today, self._levels = date.fromisoformat(event["trade_date"]), {}
        require(self._is_business_day(self.today), "hours", "not a business day")
        over = [name for name, c in self.contracts.items() if c.get("last_trade_date", "9") < str(self.today)]
        require(not over, "hours", "still listed:", over)

    def on_holiday_added(self, event):
        self._holidays ^= {date.fromisoformat(event["date"])}

    def on_holiday_removed(self, event):
        """A spot month may have limits again, and still settles by the trades that it had without them."""
        self._were_spot |= {(name, self.today) for name in self.contracts if self.is_spot(name)}
        self.on_holiday_added(event)

    def on_product_defined(self, event):
        self._define(event["product"], event["terms"])

    def on_terms_amended(self, event):
        self._define(event["product"], amended(self._terms[event["product"]], event["changes"]))

    def _define(self, product, terms):
        self._terms[product], self.specs[product] = terms, spec_of(terms)

    def on_phase_changed(self, event):
        self._phases[event["product"]] = event["phase"]

    def on_trading_halted(self, event):
        self._halted ^= {event["product"]}

    on_trading_resumed = on_trading_halted

    def on_contract_listed(self, event):
        self.contracts[event["instrument"]] = event["contract"]
        self.on_listing_confirmed(event)

    def on_listing_confirmed(self, event):
        self.settlements[event["instrument"]] = exact(event.get("settlement"))

    def on_final_price_set(self, event):
        self._final.add(event["instrument"])

    def on_contract_expired(self, event):
        del self.contracts[event["instrument"]], self.settlements[event["instrument"]]

    def on_contract_settled(self, event):
        instrument = event["instrument"]
        # Circuit breakers can narrow after the day's trades, and a final price may be anywhere.
        is_free = instrument in self._final or (instrument, self.today) in self._were_spot
        if not self._leader(instrument).circuit_breakers and not is_free:
            self._check_limits(instrument, exact(event["price"]), event)
        self.settlements[instrument] = self._past[instrument][event["trade_date"]] = exact(event["price"])

    def on_circuit_breaker_base_set(self, event):
        self._bases[event["product"]] = exact(event["price"])

    def on_circuit_breaker_widened(self, event):
        self._levels[event["product"]] = event["level"]

    def on_trade(self, event):
        if "off_book" not in event:
            require(self.is_open(event["instrument"]) and self._is_in_hours(event), "hours")
        self.on_trade_adjusted(event)

    def on_trade_adjusted(self, event):
        legs = event.get("legs", [])
        if self.contracts[event["instrument"]]["kind"] == "crush":
            legs = legs[:-1]  # the last makes up the price, wherever that puts it
        for part in [event, *legs]:
            instrument, price = part["instrument"], exact(part["price"])
            require(price % self.spec(instrument).tick == 0, "on_tick", part)
            has_any_sign = self.spec(instrument).negative_prices or "legs" in self.contracts[instrument]
            require(price > 0 or has_any_sign, "daily_limits", part, "is not above zero")
            self._check_limits(instrument, price, event)

    def _is_in_hours(self, event):
        """An auction window that a bell cuts short trades at that very moment."""
        if not (schedule := self.spec(event["instrument"]).schedule):
            return True
        at = datetime.fromisoformat(event["at"]).timestamp()
        bells = [(self.moment(b.wall_clock, b.evening_before), b.phase) for b in schedule.bells]
        return any(phase == "open" and start <= at <= end for (start, phase), (end, _) in pairwise(bells))

    def moment(self, wall_clock, evening_before):
        moment = datetime.combine(self.today - evening_before * DAY, wall_clock, CHICAGO)
        if moment.utcoffset() < moment.replace(fold=1).utcoffset():  # the clock skips it
            moment = moment.replace(hour=3, minute=0, second=0)
        return moment.timestamp()

    @property
    def following(self):
        return next(day for ahead in count(1) if self._is_business_day(day := self.today + ahead * DAY))

    def _leader(self, instrument):
        return self.specs[self._leader_of(instrument)]

    def _leader_of(self, instrument):
        return self.spec(instrument).limits_follow or product_in(instrument)

    def allows(self, instrument, price, at):
        """Whether it may trade at that price."""
        has_any_sign = self.spec(instrument).negative_prices or "legs" in self.contracts[instrument]
        is_a_price = (price > 0 or has_any_sign) and abs(price) <= MAX_PRICE * ONE
        return is_a_price and self._is_within_limits(instrument, price, at)

    def _check_limits(self, instrument, price, event):
        is_within = self._is_within_limits(instrument, price, event["at"])
        require(is_within, "daily_limits", instrument, "at", price / 1e9)

    def _is_within_limits(self, instrument, price, at):
        contract, previous = self.contracts[instrument], self.settlements[instrument]
        if previous is None or contract.get("legs") or self.is_spot(instrument):
            return True
        leader, spec, move = self._leader_of(instrument), self._leader(instrument), price - previous
        if spec.daily_limits:
            limit = self.daily_limit(leader, previous, self.spec(instrument).tick)
        elif spec.circuit_breakers:
            base = self._bases.get(leader) or self.settlements[contract.get("underlying", instrument)]
            if base is None:
                return True
            share = spec.circuit_breakers[self._levels.get(leader, 1) - 1]
            step = spec.breaker_rounding or spec.tick
            limit = floor(base * share / step + Fraction(spec.breaker_rounds != "down", 2)) * step
            morning = self.moment(spec.downward_only_from, spec.downward_only_from.hour >= 18)
            if "series" not in contract and datetime.fromisoformat(at).timestamp() >= morning:
                move = min(move, 0)
        else:
            return True
        tick = self.spec(instrument).tick
        lowest = previous - limit if self.spec(instrument).negative_prices else max(previous - limit, 1)
        if (previous + limit) // tick * tick < lowest:  # no tick is within it
            limit = tick
        return abs(move) <= limit

    def is_spot(self, instrument):
        contract, days = self.contracts[instrument], self.spec(instrument).spot_from
        if not days or contract["kind"] != "future" or "label" in contract:
            return False
        day = date.fromisoformat(contract["month"])
        while days:
            day -= DAY
            days -= self._is_business_day(day)
        return self.today >= day

    def _is_business_day(self, day):
        return day.weekday() < self._days_a_week and day not in self._holidays
