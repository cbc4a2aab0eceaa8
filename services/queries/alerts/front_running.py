"""A member's house order goes just ahead of its own customer's large order on the same side."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from domain.matching.events import OrderAccepted
from domain.times import SECOND, nanos_of, shifted
from services.queries.alerts.activity import Desk, Order
from services.queries.alerts.alert import Account, Alert, duration_in_words, span_in_words
from services.queries.alerts.thresholds import Thresholds
from services.queries.wording.phrases import counted

# A house that entered so many orders like it in the ten windows before would have been there anyway.
_HABIT, _WINDOWS = 3, 10


class Episode(NamedTuple):
    customer: OrderAccepted
    ahead: list[Order]
    quantity: int
    filled: int


class FrontRunning:
    def __init__(self, thresholds: Thresholds) -> None:
        self._window = thresholds.front_seconds * SECOND
        self._episodes: dict[tuple[str, str], list[Episode]] = defaultdict(list)  # by instrument and member
        self._ahead: set[int] = set()  # the seqs of the house orders in them

    def see(self, customer: OrderAccepted, desk: Desk) -> None:
        since, recent = shifted(customer.at, -self._window), []
        for order in reversed(desk.house):
            if order.at < since:
                break
            if _wanted(order) and order.seq not in self._ahead:
                recent.append(order)
        ahead = [order for order in reversed(recent) if order.side == customer.side]
        quantity = sum(map(_wanted, ahead))
        is_two_sided = 2 * (sum(map(_wanted, recent)) - quantity) >= quantity
        if is_two_sided or self._is_a_habit(desk, customer, max(map(_wanted, ahead))):
            return
        self._ahead.update(order.seq for order in ahead)
        episode = Episode(customer, ahead, quantity, sum(order.filled for order in ahead))
        self._episodes[customer.instrument, customer.member].append(episode)

    def _is_a_habit(self, desk: Desk, customer: OrderAccepted, largest: int) -> bool:
        since, until = (shifted(customer.at, -windows * self._window) for windows in (_WINDOWS + 1, 1))
        if len(desk.house) == desk.house.maxlen and desk.house[0].at >= until:
            return True  # it is too busy for anything earlier to have been kept
        earlier = (
            order for order in desk.house if since <= order.at < until and order.seq not in self._ahead
        )
        return sum(2 * max(order.size, order.filled) >= largest for order in earlier) >= _HABIT

    def finish(self, owner_of: Callable[[Account], str]) -> Iterator[Alert]:
        for (instrument, member), episodes in self._episodes.items():
            orders = [order for each in episodes for order in each.ahead]
            sizes = [each.customer.quantity for each in episodes]
            lead = max(nanos_of(each.customer.at) - nanos_of(each.ahead[0].at) for each in episodes)
            why = (
                f"{member} entered house orders for {sum(each.quantity for each in episodes):,} within "
                f"{duration_in_words(lead)} before {counted(len(episodes), 'customer order')} for "
                f"{span_in_words(min(sizes), max(sizes))} on the same side, and "
                f"{sum(each.filled for each in episodes):,} had filled by then."
            )
            seqs = {order.seq for order in orders} | {each.customer.seq for each in episodes}
            accounts = {(member, order.account) for order in orders}
            owner, moment = owner_of((member, orders[0].account)), episodes[0].customer.seq - 1
            yield Alert("front_running", instrument, owner, accounts, len(episodes), seqs, moment, why)
        self._episodes.clear()
        self._ahead.clear()


def _wanted(order: Order) -> int:
    """What it has traded, or still may."""
    return order.filled + order.remaining
