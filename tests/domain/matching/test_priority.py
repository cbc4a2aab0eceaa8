import pytest

ALLOCATIONS = ["time", "pro_rata", "customer_time", "customer_pro_rata"]


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_a_buy_takes_the_lowest_offer_first_at_the_resting_price(pit):
    pit.sell("dear", 2, "100.5", capacity="customer")
    pit.sell("cheap", 2, "100")
    pit.sell("beyond", 2, "101.25")
    assert pit.buy("b", 5, "101").trades == [("b", "cheap", 2, "100"), ("b", "dear", 2, "100.5")]
    assert pit.bids == [("101", "b", 1, 1)]
    assert pit.asks == [("101.25", "beyond", 2, 2)]


def test_a_sell_takes_the_highest_bid_first_at_the_resting_price(pit):
    pit.buy("low", 2, "99.5")
    pit.buy("high", 2, "100")
    assert pit.sell("s", 3, "99").trades == [("high", "s", 2, "100"), ("low", "s", 1, "99.5")]
    assert pit.bids == [("99.5", "low", 1, 1)]


def test_an_order_is_accepted_before_it_trades_and_trades_are_numbered_from_one(pit):
    pit.sell("s1", 1, "100")
    pit.sell("s2", 1, "100", member="C")
    events = pit.buy("b", 2, "100")
    assert events.types == ["order_accepted", "trade", "trade", "bbo"]
    assert events.of("trade", "trade_id", "instrument", "buy_member", "sell_member") == [
        (1, "XXZ07", "A", "B"),
        (2, "XXZ07", "A", "C"),
    ]


def test_instruments_do_not_trade_with_each_other(pit):
    pit.sell("s", 1, "100")
    pit.list("XXH08")
    assert pit.buy("b", 1, "100").trades == []


# Resting orders are oldest first; a capital letter is a customer's.
@pytest.mark.parametrize(
    ("allocation", "resting", "incoming", "fills"),
    [
        pytest.param("time", "a5 b5 c5", 7, "a5 b2", id="time is oldest first"),
        pytest.param("time", "a5 B5", 6, "a5 B1", id="time ignores customers"),
        pytest.param("pro_rata", "a10 b30 c60", 10, "a1 b3 c6", id="pro rata shares by size"),
        pytest.param("pro_rata", "a10 b10 c10", 11, "a5 b3 c3", id="the remainder goes to the oldest"),
        pytest.param("pro_rata", "a1 b3 c3 d3", 6, "a1 b3 c1 d1", id="up to its size, then the next"),
        pytest.param("pro_rata", "a50 b1 c49", 10, "a6 c4", id="a share of nothing makes no trade"),
        pytest.param("pro_rata", "a1 b99", 1, "a1", id="one lot goes to the oldest, not the largest"),
        pytest.param("pro_rata", "a2 b3", 9, "a2 b3", id="a large order takes the whole price"),
        pytest.param("pro_rata", "a10 B10", 10, "a5 B5", id="pro rata ignores customers"),
        pytest.param("customer_time", "a5 B5 c5 D5", 7, "B5 D2", id="customers go first, oldest first"),
        pytest.param("customer_time", "a5 B5 c5", 12, "B5 a5 c2", id="then the others by time"),
        pytest.param("customer_pro_rata", "a9 B5 C50", 7, "B5 C2", id="customers do not share pro rata"),
        pytest.param("customer_pro_rata", "a10 B4 c30", 12, "B4 a2 c6", id="then the others pro rata"),
    ],
)
def test_the_allocation_decides_who_trades_within_a_price(pit, resting, incoming, fills):
    for order in resting.split():
        pit.sell(order[0], order[1:], "100", capacity="customer" if order[0].isupper() else "member")
    trades = pit.buy("in", incoming, "100").of("trade", "sell_id", "quantity")
    assert [f"{name}{quantity}" for name, quantity in trades] == fills.split()


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_a_part_fill_keeps_its_place(pit):
    pit.sell("first", 5, "100")
    pit.sell("second", 5, "100")
    pit.buy("b", 1, "100")
    assert pit.asks == [("100", "first", 4, 4), ("100", "second", 5, 5)]
