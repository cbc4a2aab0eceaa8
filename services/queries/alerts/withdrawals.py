"""An owner's large orders that came and went together, and the fill on the other side that they served."""

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from domain.matching.order import OTHER_SIDE, Side
from domain.prices import Price
from domain.times import SECOND, nanos_of
from services.queries.alerts.activity import LAYERS, SIGN, Deal, Display, Party
from services.queries.alerts.thresholds import Thresholds

_OPEN_GROUPS = 4  # an order may join any of the last few
_MOST_FILLS = 50  # that are looked at, before one withdrawal
_SMALLEST_LAYER = 8  # an order under an eighth of the largest is there by chance
_NEAR = 5  # ticks
_seq = attrgetter("deal.seq")


class Fill(NamedTuple):
    deal: Deal
    party: Party
    time: int


class Layer(NamedTuple):
    display: Display
    entered: int
    withdrawn: int


class Withdrawal(NamedTuple):
    layers: list[Layer]
    largest: Layer

    @property
    def side(self) -> Side:
        return self.largest.display.side


class Episode(NamedTuple):
    withdrawal: Withdrawal
    layers: list[Display]  # those that stood at the fill
    fills: list[Fill]  # the one nearest the withdrawal is first
    delay: int
    is_flip: bool

    @property
    def size(self) -> int:
        return sum(layer.withdrawn for layer in self.layers)

    @property
    def own_size(self) -> int:
        return max(fill.party.order_size for fill in self.fills)

    @property
    def book_seq(self) -> int:
        """The last event at which all the withdrawn orders still stood, before the fill."""
        return min(*(layer.until_seq for layer in self.layers), self.fills[0].deal.seq) - 1


class OwnerOrders:
    """One owner's, in one instrument."""

    def __init__(
        self, displays: list[Display], fills: dict[Side, list[Fill]], tick: Price, thresholds: Thresholds
    ) -> None:
        self.fills = fills
        self._displays, self._tick, self._thresholds = displays, tick, thresholds
        self._window = thresholds.spoof_seconds * SECOND
        withdrawn = sorted((each for each in displays if each.withdrawn), key=attrgetter("until_seq"))
        self._layers = [Layer(each, nanos_of(each.entered_at), nanos_of(each.until_at)) for each in withdrawn]

    def withdrawals(self, least: int) -> list[Withdrawal]:
        """Each is of at least so many contracts."""
        groups: dict[Side, list[list[Layer]]] = {"buy": [], "sell": []}
        for layer in self._layers:
            if LAYERS * layer.display.withdrawn >= least:
                alike = groups[layer.display.side]
                if group := next((g for g in alike[-_OPEN_GROUPS:] if self._go_together(g[0], layer)), None):
                    group.append(layer)
                else:
                    alike.append([layer])
        found = []
        for group in (*groups["buy"], *groups["sell"]):
            largest = max(group, key=attrgetter("display.withdrawn"))
            layers = [
                each
                for each in group
                if _SMALLEST_LAYER * each.display.withdrawn >= largest.display.withdrawn
            ]
            if sum(each.display.withdrawn for each in layers) >= least:
                found.append(Withdrawal(layers, largest))
        return found

    def episodes(self, withdrawals: list[Withdrawal], least: int) -> list[Episode]:
        """In order of time. No fill serves two."""
        by_fill: dict[tuple[int, Side], Episode] = {}
        for withdrawal in withdrawals:
            episode = self._flip(withdrawal) or self._after_a_fill(withdrawal)
            if episode and episode.size >= least:
                key = episode.fills[0].deal.seq, withdrawal.side
                by_fill[key] = max(by_fill.get(key, episode), episode, key=attrgetter("size"))
        return list(self._one_sided([by_fill[key] for key in sorted(by_fill)]))

    def _go_together(self, first: Layer, later: Layer) -> bool:
        return (
            later.display.entered_seq < first.display.until_seq
            and later.withdrawn - first.withdrawn <= self._window
            and abs(later.entered - first.entered) <= self._window
        )

    def _flip(self, withdrawal: Withdrawal) -> Episode | None:
        """The owner's order on the other side cancels new orders of its own, and then trades, at any size."""
        fills = self.fills[OTHER_SIDE[withdrawal.side]]
        for display, entered, withdrawn in withdrawal.layers:
            if display.is_self_matched and withdrawn - entered <= self._window:
                place = bisect_left(fills, display.until_seq, key=_seq)
                if place < len(fills) and (delay := fills[place].time - withdrawn) <= self._window:
                    layers = [layer.display for layer in withdrawal.layers]
                    return Episode(withdrawal, layers, [fills[place]], delay, is_flip=True)
        return None

    def _after_a_fill(self, withdrawal: Withdrawal) -> Episode | None:
        largest = withdrawal.largest
        if not (fills := self._fills_before(largest, OTHER_SIDE[withdrawal.side])):
            return None
        seq, displays = fills[0].deal.seq, [layer.display for layer in withdrawal.layers]
        first = fills[-1].deal.seq
        layers = [each for each in displays if each.entered_seq < seq and each.until_seq > first]
        episode = Episode(withdrawal, layers, fills, largest.withdrawn - fills[0].time, is_flip=False)
        if episode.size < self._thresholds.spoof_ratio * episode.own_size:
            return None
        # A larger fill on their own side, since that one, is the likelier reason.
        large, since = {each.order_seq for each in displays}, 0
        for fill in self._fills_before(largest, withdrawal.side):
            if fill.deal.seq > seq and fill.party.order_seq not in large:
                since += fill.deal.quantity
        return None if since > 2 * sum(each.deal.quantity for each in fills) else episode

    def _fills_before(self, layer: Layer, side: Side) -> list[Fill]:
        """While it stood, and soon before it was withdrawn. The last is first."""
        fills, since = self.fills[side], layer.withdrawn - self._window
        end = bisect_left(fills, layer.display.until_seq, key=_seq)
        found = []
        for place in range(end - 1, max(end - _MOST_FILLS, 0) - 1, -1):
            if (fill := fills[place]).time < since or fill.deal.seq < layer.display.entered_seq:
                break
            found.append(fill)
        return found

    def _one_sided(self, episodes: list[Episode]) -> Iterator[Episode]:
        """Leaves out market making: a fill while the owner showed large orders on that side too."""
        begun, place, pruned = dict[Side, list[Display]](buy=[], sell=[]), 0, 0
        for episode in episodes:
            seq = episode.fills[0].deal.seq
            while place < len(self._displays) and (display := self._displays[place]).since_seq < seq:
                begun[display.side].append(display)
                place += 1
            if place - pruned > (len(begun["buy"]) + len(begun["sell"])) // 2:
                begun = {
                    side: [each for each in some if each.until_seq >= seq] for side, some in begun.items()
                }
                pruned = place
            live = (
                each for each in reversed(begun[OTHER_SIDE[episode.withdrawal.side]]) if each.until_seq >= seq
            )
            if not self._balances(live, episode):
                yield episode

    def _balances(self, displays: Iterator[Display], episode: Episode) -> bool:
        """Whether those orders balance the layers, as a market maker's would.

        Only orders near the market and similar in size to the layers count. They must include a large one, or
        come to 40%.

        An order that entered together with the layers may differ more in size. A small one that did not may
        be there by chance, so it counts for half, and only if it is as near as the layers.
        """
        price, sign = episode.fills[0].deal.price, SIGN[episode.withdrawal.side]
        furthest = max(0, *(sign * (price - layer.price) for layer in episode.layers))
        size, entered = episode.size, episode.withdrawal.largest.entered
        layer_size, filled = size / len(episode.layers), {fill.party.order_seq for fill in episode.fills}
        total = 0
        for each in displays:
            is_together = abs(nanos_of(each.entered_at) - entered) <= SECOND
            is_large = each.size >= self._thresholds.spoof_size
            is_doubtful = each.is_parked or not (is_together or is_large)
            reach = furthest if is_doubtful else 2 * furthest + _NEAR * self._tick
            if 5 * each.size < layer_size or sign * (each.price - price) > reach:
                continue
            if each.order_seq in filled:
                counts = not episode.is_flip and 2 * each.size >= layer_size
            else:
                counts = 2 * each.size >= layer_size or is_together
            total += counts * (each.size if is_together else each.size // 2)
            if counts and (is_large or 5 * total >= 2 * size):
                return True
        return False
