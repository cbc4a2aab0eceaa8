from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from tests.domain.matching.flows import next_command
from tests.domain.matching.naive import NaiveBook
from tests.domain.pit import Pit

MONDAY, FRIDAY = date(2007, 6, 11), date(2007, 6, 15)
SPLIT = {"allocation": "split"}
TERMS = [
    *({"allocation": name} for name in ("time", "pro_rata", "customer_time", "customer_pro_rata")),
    *({"allocation": name, "self_trades": "prevent"} for name in ("customer_time", "customer_pro_rata")),
    SPLIT | {"top_order_min": 1, "top_order_max": 4, "time_share": "40%", "leveling": True},
    SPLIT | {"top_order_min": 4, "lead_market_makers": {"MM": "35%"}, "pro_rata_min": 2},
    SPLIT | {"top_order_min": 2, "top_order_max": 3, "leveling": True, "self_trades": "prevent"},
]


def text(price):
    return f"{Decimal(price).normalize():f}"


def queue(naive, side):
    return [(text(price), *order) for price, *order in naive.queue(side)]


def top(orders):
    if not orders:
        return None, None
    return orders[0][0], sum(shown for price, _, shown, _ in orders if price == orders[0][0])


# One seed for each command: drawing every field is many times slower, and hypothesis can still drop commands.
@pytest.mark.parametrize("terms", TERMS, ids=lambda terms: " ".join(map(str, terms.values())))
@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(st.lists(st.integers(0, 2**32), min_size=10, max_size=60))
def test_the_exchange_agrees_with_a_naive_book_after_every_command(terms, seeds):
    pit = Pit(at=f"{MONDAY} 10:00", rulebook="pbot", market_data=True)  # the smaller one restarts faster
    naive, today = NaiveBook(**terms), MONDAY
    pit.define("XXZ07", tick="0.25", **terms)
    bbo = (None, None, None, None)
    for number, seed in enumerate(seeds * 4):
        random = Random(seed << 10 | number)
        kind, fields = next_command(random, f"o{number}", naive.resting + naive.stops, today)
        note(f"{kind} {fields}")
        naive.trades, naive.cancelled = [], []
        if kind == "restart":
            pit.restart(**fields)
            continue
        if kind == "end_day":
            if today == FRIDAY:
                break
            events = pit.clock(f"{today} 18:00")
            naive.end_day(today)
            today += timedelta(days=1)
        else:
            events = getattr(pit, kind)(**fields)
            assert events.refusal in (getattr(naive, kind)(**fields) or {None})
        assert sorted(events.of("order_cancelled", "id", "quantity")) == sorted(naive.cancelled)
        assert events.trades == [(*trade, text(price)) for *trade, price in naive.trades]
        bids, asks = queue(naive, "buy"), queue(naive, "sell")
        assert (pit.bids, pit.asks) == (bids, asks)
        assert pit.stops == sorted(stop.id for stop in naive.stops)
        before, bbo = bbo, (*top(bids), *top(asks))
        assert events.bbos == ([] if bbo == before else [bbo])
    pit.restart()
