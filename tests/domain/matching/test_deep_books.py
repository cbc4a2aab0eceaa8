"""A side with thousands of prices keeps them in order, wherever orders come and go."""

from random import Random

import pytest

from domain.matching.order import Order
from domain.matching.side import BookSide


@pytest.mark.parametrize(("name", "sign"), [("buy", 1), ("sell", -1)])
def test_levels_stay_best_first_as_distant_ones_close_and_open_again(name, sign):
    random, side, prices = Random(sign), BookSide(sign), range(1, 10_001)
    live = set()

    def toggle(price):
        if price in live:
            side.take("A", str(price))
        else:
            side.add(Order("A", str(price), name, price, 1, 0, "gtc", "member", "A"))
        live.symmetric_difference_update([price])

    def best_first():
        return sorted(live, key=lambda price: -sign * price)

    for batch in (prices, random.sample(prices, 6000), random.choices(prices, k=3000)):
        for price in batch:
            toggle(price)
        assert [level.price for level in side.levels()] == best_first()
    for price in best_first():
        assert side.best_price == price
        toggle(price)
    assert (side.best, list(side.levels())) == (None, [])
