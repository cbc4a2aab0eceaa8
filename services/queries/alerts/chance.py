"""Whether a busy owner's ordinary fills could explain its episodes. Statistics, so floats will do."""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise
from math import exp, lgamma, log

from domain.times import MINUTE

AROUND = 2 * MINUTE  # how busy an owner is changes through the day


class Fills:
    """When an owner had ordinary fills on one side, between the instrument's first and last trades."""

    def __init__(self, times: list[int], first: int, last: int) -> None:
        self._times, self._first, self._last = times, first, last
        self._covered: dict[int, list[int]] = {}  # by window: running totals

    def chance_within(self, window: int, near: int) -> float:
        """That a moment near that one comes no more than `window` after a fill."""
        since, until = max(near - AROUND, self._first), min(near + AROUND, self._last)
        if until <= since or not self._times:
            return 0
        if (covered := self._covered.get(window)) is None:
            gaps = (min(later - time, window) for time, later in pairwise([*self._times, self._last]))
            covered = self._covered[window] = [0, *accumulate(gaps)]
        inside = covered[bisect_right(self._times, until)] - covered[bisect_left(self._times, since)]
        return min(inside / (until - since), 1)


def chance_of_at_least(hits: int, tries: int, expected: float) -> float:
    """The binomial tail. Where the tries have unequal chances, it errs on the high side."""
    if hits <= expected:
        return 1
    if not (each := expected / tries):
        return 0
    ways = lgamma(tries + 1)
    return sum(
        exp(ways - lgamma(n + 1) - lgamma(tries - n + 1) + n * log(each) + (tries - n) * log(1 - each))
        for n in range(hits, tries + 1)
    )
