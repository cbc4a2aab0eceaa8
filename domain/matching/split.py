"""The split allocation. Each step works on what those before have left, of the incoming order and of each
resting order's shown size. A step looks only at orders that get a fill, and at one more."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import Final, Literal

from domain.matching.level import Level
from domain.matching.order import Order
from domain.matching.side import BookSide
from domain.rulebook.spec import Spec

StepName = Literal["all", "top_order", "lead_market_maker", "time", "pro_rata", "leveling", "rest"]

_DEEP: Final = 64  # orders at one price


class Step:
    """One line of the working."""

    def __init__(self, name: StepName, left: int, most: int, member: str = "") -> None:
        self.name = name
        self.left = left  # of the incoming order, as the step's share was worked out
        self.most = most  # that the step may give
        self.member = member  # the lead market maker
        self.parts: list[tuple[Order, int]] = []


class Split:
    """How an incoming order is shared at the best price. It changes nothing in the book."""

    def __init__(self, quantity: int, side: BookSide, level: Level, spec: Spec, most_fills: int) -> None:
        self.working: list[Step] = []
        self.looks = 0  # at orders and lead market makers
        self._level = level
        self._quantity = quantity
        self._left = quantity
        self._given: dict[Order, int] = {}
        if quantity >= level.shown:  # whatever the steps gave, the last would fill the rest
            self._in_turn(Step("all", quantity, level.shown), islice(level.queue, most_fills))
            return
        self._top_order(side, spec)
        self._lead_market_makers(spec.lead_market_makers)
        share = spec.time_share
        by_time = -(-self._left * share.numerator // share.denominator)
        self._in_turn(Step("time", self._left, by_time), level.queue)
        if self._left:
            self._by_size(spec.pro_rata_min, spec.leveling)
        self._in_turn(Step("rest", self._left, self._left), level.queue)

    def fills(self) -> list[tuple[Order, int]]:
        """One for each resting order, oldest first."""
        return sorted(self._given.items(), key=_priority)

    def _top_order(self, side: BookSide, spec: Spec) -> None:
        top = side.top
        if spec.top_order_min and top is not None and top.order in self._level.queue and top.is_in_place:
            most = self._left if spec.top_order_max is None else spec.top_order_max - top.filled
            self._in_turn(Step("top_order", self._left, min(most, self._left)), [top.order])

    def _lead_market_makers(self, shares: dict[str, Fraction]) -> None:
        left = self._left
        self.looks += len(shares)
        for member, share in shares.items():
            if most := left * share.numerator // share.denominator:
                orders = self._level.indexes.by_member().of(member)
                self._in_turn(Step("lead_market_maker", left, most, member), orders)

    def _by_size(self, minimum: int, leveling: bool) -> None:
        """Pro rata, and then leveling. The smaller an order the smaller its share, so one pass does both."""
        left, total = self._left, self._level.shown - (self._quantity - self._left)
        step = Step("pro_rata", left, left)
        self.working.append(step)
        for order in self._largest_first():
            if (part := self._room(order) * left // total) >= minimum:
                self._give(step, order, part)
                continue
            if not (leveling and self._left):
                return
            if step.name == "pro_rata":
                step = Step("leveling", self._left, self._left)
                self.working.append(step)
            self._give(step, order, 1)

    def _largest_first(self) -> Iterator[Order]:
        """By what is left of each, and then oldest first. The ranking knows only their shown sizes."""
        reduced = set(self._given)
        ahead = [(-self._room(order), order.priority, order) for order in reduced if self._room(order)]
        ahead.sort(reverse=True)
        for size, priority, order in self._level.indexes.ranking().entries:
            self.looks += 1
            if order not in reduced:
                while ahead and ahead[-1][:2] < (size, priority):
                    yield ahead.pop()[2]
                yield order
        while ahead:
            yield ahead.pop()[2]

    def _in_turn(self, step: Step, orders: Iterable[Order]) -> None:
        if (wanted := step.most) <= 0:
            return
        self.working.append(step)
        for order in orders:
            self.looks += 1
            if part := min(wanted, self._room(order)):
                self._give(step, order, part)
                wanted -= part
                if not wanted:
                    return

    def _room(self, order: Order) -> int:
        return order.shown - self._given.get(order, 0)

    def _give(self, step: Step, order: Order, part: int) -> None:
        step.parts.append((order, part))
        self._given[order] = self._given.get(order, 0) + part
        self._left -= part


def _priority(fill: tuple[Order, int]) -> int:
    return fill[0].priority


def index_if_deep(level: Level, spec: Spec) -> None:
    """Indexes a queue as it grows, so that no one incoming order has to index all of it."""
    if len(level.queue) >= _DEEP:
        level.indexes.ranking()
        if spec.lead_market_makers:
            level.indexes.by_member()
        if spec.self_trades == "prevent":
            level.indexes.by_trader()
