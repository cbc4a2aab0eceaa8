import pytest


@pytest.mark.parametrize(
    ("change", "queue"),
    [
        pytest.param({"quantity": 3}, [("x", 3), ("y", 5)], id="a smaller size keeps it"),
        pytest.param({}, [("x", 5), ("y", 5)], id="no change keeps it"),
        pytest.param({"quantity": 5, "price": "100.00"}, [("x", 5), ("y", 5)], id="the same terms keep it"),
        pytest.param({"new_id": "z"}, [("z", 5), ("y", 5)], id="a new id keeps it"),
        pytest.param({"quantity": 6}, [("y", 5), ("x", 6)], id="a larger size loses it"),
    ],
)
def test_an_amended_orders_place(pit, change, queue):
    pit.buy("x", 5, "100")
    pit.buy("y", 5, "100")
    assert pit.amend("x", **change).of("order_amended", "id") == ["x"]
    assert pit.sell("s", 20, "100").of("trade", "buy_id", "quantity") == queue


def test_a_new_price_joins_the_back_of_its_queue_even_with_a_smaller_size(pit):
    pit.buy("x", 5, "99")
    pit.buy("y", 5, "100")
    pit.amend("x", price="100", quantity=1)
    assert pit.bids == [("100", "y", 5, 5), ("100", "x", 1, 1)]


def test_a_new_price_trades_like_a_new_order_and_triggers_stops(pit):
    pit.sell("s", 3, "101")
    pit.buy("stop", 1, stop_price="101")
    pit.buy("x", 2, "99")
    assert pit.amend("x", price="102").trades == [("x", "s", 2, "101"), ("stop", "s", 1, "101")]


@pytest.mark.parametrize(("total", "left"), [(12, 8), (7, 3), (5, 1)])
def test_the_quantity_is_the_new_total_with_the_filled_part(pit, total, left):
    pit.buy("x", 10, "100")
    pit.sell("s", 4, "100")
    pit.amend("x", quantity=total)
    assert pit.bids == [("100", "x", left, left)]


@pytest.mark.parametrize("total", [4, 3, 0])
def test_a_quantity_at_or_below_the_filled_part_cancels(pit, total):
    pit.buy("x", 10, "100")
    pit.sell("s", 4, "100")
    assert pit.amend("x", quantity=total).cancelled == [("x", 6, "amended")]
    assert pit.bids == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"price": "100.1", "quantity": 1}, "off_tick"),
        ({"quantity": -1}, "bad_quantity"),
        ({"new_id": "y", "price": "99"}, "duplicate_id"),
        ({"stop_price": "101"}, "bad_stop_price"),
    ],
    ids=str,
)
def test_a_refused_amendment_leaves_the_order_as_it_was(pit, change, reason):
    pit.buy("x", 5, "100")
    pit.buy("y", 5, "100")
    assert pit.amend("x", **change).refusal == reason
    assert pit.bids == [("100", "x", 5, 5), ("100", "y", 5, 5)]


def test_a_renamed_order_answers_only_to_its_new_id(pit):
    pit.buy("x", 5, "100")
    pit.amend("x", new_id="z")
    assert pit.cancel("x").refusal == "unknown_order"
    assert pit.cancel("z").cancelled == [("z", 5, "requested")]
