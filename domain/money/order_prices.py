"""What a cash account's orders on one side would lose at once, kept up as they come and go."""

from bisect import bisect_right, insort
from typing import Final

from domain.prices import Price

# Orders keep coming back to the same prices, so that many are kept with none at them.
_SPARE_PRICES: Final = 256


class _AtOnePrice:
    def __init__(self) -> None:
        self.size = 0


class OrderPrices:
    """An order costs one step. A move of the mark costs the prices that it passes."""

    def __init__(self, sign: int) -> None:
        self.sign = sign  # 1 for buys and -1 for sells, so a greater `sign * price` is always worse
        self.size = 0
        self._by_rank: dict[int, _AtOnePrice] = {}  # by signed price
        self._ranks: list[int] = []
        self._in_use = 0  # how many of those have orders
        self._mark = 0  # signed likewise
        self._size_beyond = 0
        self._value_beyond = 0

    def add(self, price: Price, quantity: int) -> None:
        """Below zero, it takes away."""
        rank = price if self.sign > 0 else -price
        if (here := self._by_rank.get(rank)) is None:
            if len(self._ranks) > 2 * self._in_use + _SPARE_PRICES:
                self._drop_unused()
            here = self._by_rank[rank] = _AtOnePrice()
            insort(self._ranks, rank)
        if not here.size:
            self._in_use += 1
        here.size += quantity
        if not here.size:
            self._in_use -= 1
        self.size += quantity
        if rank > self._mark:
            self._size_beyond += quantity
            self._value_beyond += quantity * rank

    @property
    def worst(self) -> Price:
        """The price of the most aggressive order. There must be one."""
        while not self._by_rank[self._ranks[-1]].size:
            del self._by_rank[self._ranks.pop()]
        return self.sign * self._ranks[-1]

    def loss_at(self, mark: Price) -> Price:
        """Quantity times price, summed over the orders that are priced worse than the mark."""
        rank = mark if self.sign > 0 else -mark
        if rank != self._mark:
            way = 1 if rank < self._mark else -1
            first = bisect_right(self._ranks, min(rank, self._mark))
            for place in range(first, bisect_right(self._ranks, max(rank, self._mark))):
                size = way * self._by_rank[passed := self._ranks[place]].size
                self._size_beyond += size
                self._value_beyond += size * passed
            self._mark = rank
        return self._value_beyond - self._size_beyond * rank if self._size_beyond else 0

    def _drop_unused(self) -> None:
        self._by_rank = {rank: here for rank, here in self._by_rank.items() if here.size}
        self._ranks = sorted(self._by_rank)
