"""Each product's daily limit, and what may change it."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from tests.simulator.checks import require


def exact(text):
    """In billionths, as terms are read."""
    return None if text is None else int(Fraction(Decimal(text)) * 10**9)


class Ladders:
    """For `Rules`, which has the terms."""

    def __init__(self):
        self._steps, self._initial, self._stated = defaultdict(lambda: 1), {}, {}
        self._past = defaultdict(dict)  # each contract's settlements, by date

    def ladder(self, product):
        spec = self.specs[product]
        steps = list(spec.daily_limits)
        if steps and (initial := self._initial.get(product)):
            steps = [initial, *(step for step in steps[1:] if step > initial)]
        if spec.limit_expansion:
            unit = spec.limit_step or spec.tick
            steps.append(ceil(steps[0] * (1 + spec.limit_expansion) / unit) * unit)
        return steps

    def daily_limit(self, leader, previous, tick):
        ladder = self.ladder(leader)
        limit = ladder[min(self._steps[leader], len(ladder)) - 1]
        return limit if isinstance(limit, int) else max(floor(abs(previous) * limit / tick), 1) * tick

    def on_daily_limit_set(self, event):
        product, step, text = event["product"], event["step"], event["limit"]
        leader = self.specs[product].limits_follow
        limit = Fraction(text[:-1]) / 100 if text.endswith("%") else exact(text)
        require(limit == self.ladder(leader or product)[step - 1], "daily_limits", "not on the ladder")
        require(product not in self._stated, "daily_limits", "a stated limit did not come into force")
        if step > self._steps[product] and not leader:
            require(step == self._steps[product] + 1, "daily_limits", "a step was skipped")
            has_cause = event.get("closed_at_limit") or event.get("linked_to")
            require(has_cause, "daily_limits", "widened, though no month closed at the limit")
        self._steps[product] = step

    def on_daily_limit_stated(self, event):
        self._stated[event["product"]] = event["limit"]

    def on_initial_limit_set(self, event):
        product, limit = event["product"], event.get("limit")
        if event["basis"] == "stated":
            require(limit in (self._stated.pop(product), None), "daily_limits", "not what staff stated")
        elif event["basis"] == "raised":
            require(self._steps[product] == 2, "daily_limits", "raised, though it was not expanded")
        self._initial[product] = exact(limit)

    def on_daily_limit_reset(self, event):
        spec, past = self.specs[event["product"]], self._past[event["contract"]]
        prices = [past.get(day) for day in event["settlements"]]
        require(len(prices) == spec.limit_reset_days and None not in prices, "daily_limits", "reset too soon")
        unit = spec.limit_step or spec.tick
        steps = floor(abs(Fraction(sum(prices), len(prices))) * spec.limit_share / unit + Fraction(1, 2))
        limit = max(
            steps * unit, spec.limit_floor or unit, *map(exact, event.get("shared_with", {}).values())
        )
        require(exact(event["limit"]) == limit, "daily_limits", "reset to the wrong amount")
        self._initial[event["product"]] = limit
