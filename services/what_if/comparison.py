"""Sets two histories against each other. Facts that both have cancel out at once, so little is kept."""

from collections import Counter
from datetime import date
from typing import Literal

from msgspec import Struct

from services.what_if.facts import KINDS, Fact

Side = Literal["actual", "what_if"]


class Difference(Struct):
    trade_date: date
    only_in: Side
    what: str
    remark: str


class Tally(Struct):
    actual: int = 0
    what_if: int = 0
    only_actual: int = 0
    only_what_if: int = 0
    examples: list[Difference] = []  # the earliest


class Comparison:
    def __init__(self, since: date, most_examples: int) -> None:
        self.tallies = {kind: Tally() for kind in KINDS}
        self._since = since
        self._most_examples = most_examples
        self._surplus: Counter[Fact] = Counter()  # actual less what-if
        self._remarks: dict[Fact, str] = {}

    def add(self, side: Side, fact: Fact, remark: str) -> None:
        if fact.trade_date < self._since:
            return
        tally = self.tallies[fact.kind]
        setattr(tally, side, getattr(tally, side) + 1)
        self._surplus[fact] += 1 if side == "actual" else -1
        self._remarks[fact] = remark
        if not self._surplus[fact]:
            del self._surplus[fact], self._remarks[fact]

    def close_dates_before(self, day: date) -> None:
        for fact in [fact for fact in self._surplus if fact.trade_date < day]:
            surplus, remark, tally = self._surplus.pop(fact), self._remarks.pop(fact), self.tallies[fact.kind]
            tally.only_actual += max(surplus, 0)
            tally.only_what_if += max(-surplus, 0)
            if len(tally.examples) < self._most_examples:
                tally.examples.append(
                    Difference(fact.trade_date, "actual" if surplus > 0 else "what_if", fact.what, remark)
                )
