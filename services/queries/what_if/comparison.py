"""Sets two histories against each other. Facts that both have cancel out at once, so little is kept."""

from collections import Counter
from datetime import date
from typing import Literal

from msgspec import Struct

from services.queries.what_if.facts import KINDS, Fact, Kind

Side = Literal["actual", "what_if"]


class Difference(Struct):
    trade_date: date
    only_in: Side
    what: str
    remark: str


class Counts(Struct):
    actual: int = 0
    what_if: int = 0

    def count(self, side: Side) -> None:
        self.actual += side == "actual"
        self.what_if += side == "what_if"


class Tally(Counts):
    only_actual: int = 0
    only_what_if: int = 0
    examples: list[Difference] = []  # the earliest

    @property
    def differences(self) -> int:
        return self.only_actual + self.only_what_if


class Comparison:
    def __init__(self, start: date, since: date, most_examples: int) -> None:
        """`tallies` run from `start`, when the histories can first differ; `counts` from `since`."""
        self.tallies = {kind: Tally() for kind in KINDS}
        self.counts: dict[Kind, Counts] = {kind: Counts() for kind in KINDS}
        self._start = start
        self._since = since
        self._most_examples = most_examples
        self._surplus: Counter[Fact] = Counter()  # actual less what-if
        self._remarks: dict[tuple[Side, Fact], str] = {}

    def add(self, side: Side, fact: Fact, remark: str) -> None:
        if fact.trade_date < self._start:
            return
        self.tallies[fact.kind].count(side)
        if fact.trade_date >= self._since:
            self.counts[fact.kind].count(side)
        self._surplus[fact] += 1 if side == "actual" else -1
        self._remarks[side, fact] = remark
        if not self._surplus[fact]:
            self._forget(fact)

    def close_dates_before(self, day: date) -> None:
        """What is still unmatched on those dates is a difference."""
        unmatched = [fact for fact in self._surplus if fact.trade_date < day]
        for fact in sorted(unmatched, key=lambda fact: fact.trade_date):
            surplus, tally = self._surplus[fact], self.tallies[fact.kind]
            tally.only_actual += max(surplus, 0)
            tally.only_what_if += max(-surplus, 0)
            if len(tally.examples) < self._most_examples:
                side: Side = "actual" if surplus > 0 else "what_if"
                tally.examples.append(Difference(fact.trade_date, side, fact.what, self._remarks[side, fact]))
            self._forget(fact)

    def _forget(self, fact: Fact) -> None:
        del self._surplus[fact]
        self._remarks.pop(("actual", fact), None)
        self._remarks.pop(("what_if", fact), None)
