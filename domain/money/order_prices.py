"""What a cash account's orders on one side would lose at once, kept up as they come and go."""

from bisect import bisect_left, bisect_right, insort

from domain.prices import Price


class OrderPrices:
    """An order costs one step. A move of the mark costs the prices that it passes."""

    def __init__(self, sign: int) -> None:
        self.sign = sign  # 1 for buys and -1 for sells, so a greater `sign * price` is always worse
        self.size = 0
        self._sizes: dict[int, int] = {}  # by signed price
        self._ranks: list[int] = []
        self._mark = 0  # signed likewise
        self._size_beyond = 0
        self._value_beyond = 0

    def add(self, price: Price, quantity: int) -> None:
        """Below zero, it takes away."""
        rank = self.sign * price
        self.size += quantity
        before = self._sizes.get(rank, 0)
        if before + quantity:
            self._sizes[rank] = before + quantity
            if not before:
                insort(self._ranks, rank)
        elif before:
            del self._sizes[rank]
            del self._ranks[bisect_left(self._ranks, rank)]
        if rank > self._mark:
            self._size_beyond += quantity
            self._value_beyond += quantity * rank

    @property
    def worst(self) -> Price:
        return self.sign * self._ranks[-1]

    def loss_at(self, mark: Price) -> Price:
        """Quantity times price, summed over the orders that are priced worse than the mark."""
        rank = self.sign * mark
        if rank != self._mark:
            way = 1 if rank < self._mark else -1
            first = bisect_right(self._ranks, min(rank, self._mark))
            for place in range(first, bisect_right(self._ranks, max(rank, self._mark))):
                passed = self._ranks[place]
                self._size_beyond += way * self._sizes[passed]
                self._value_beyond += way * self._sizes[passed] * passed
            self._mark = rank
        return self._value_beyond - self._size_beyond * rank
