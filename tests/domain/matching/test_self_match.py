import pytest

MINE = {"member": "A", "self_match_id": "desk"}
YIELDING = MINE | {"on_self_match": "cancel_incoming"}


def fills(events):
    return events.of("trade", "sell_id", "quantity")


@pytest.mark.parametrize(
    ("resting", "incoming"),
    [
        pytest.param({"member": "A"}, {"member": "A"}, id="neither has an id"),
        pytest.param(MINE, {"member": "A"}, id="only the resting order has one"),
        pytest.param({"member": "A"}, MINE, id="only the incoming order has one"),
        pytest.param(MINE, MINE | {"self_match_id": "other"}, id="the ids differ"),
        pytest.param(MINE, MINE | {"member": "B"}, id="the members differ"),
    ],
)
def test_orders_trade_unless_member_and_self_match_id_are_the_same(pit, resting, incoming):
    pit.sell("s", 1, "100", **resting)
    assert fills(pit.buy("b", 1, "100", **incoming)) == [("s", 1)]


@pytest.mark.parametrize(
    ("allocation", "quantity", "incoming", "traded", "cancelled"),
    [
        pytest.param("time", 2, MINE, [("x", 2)], [], id="an order that is not reached stays"),
        pytest.param("time", 3, MINE, [("x", 2), ("y", 1)], [("own", 5)], id="the resting order goes"),
        pytest.param("time", 3, YIELDING, [("x", 2)], [("b", 1)], id="unless the incoming one asks to"),
        pytest.param("pro_rata", 2, MINE, [("x", 1), ("y", 1)], [("own", 5)], id="pro rata reaches all"),
        pytest.param("pro_rata", 2, YIELDING, [], [("b", 2)], id="so nothing trades at that price"),
        pytest.param("customer_time", 4, MINE, [("y", 2), ("x", 2)], [], id="customers are reached first"),
        pytest.param("customer_pro_rata", 2, MINE, [("y", 2)], [], id="also before the pro rata part"),
        pytest.param("customer_pro_rata", 3, YIELDING, [("y", 2)], [("b", 1)], id="which is reached whole"),
    ],
)
def test_prevention_acts_when_matching_reaches_the_order(pit, quantity, incoming, traded, cancelled):
    pit.sell("x", 2, "100")
    pit.sell("own", 5, "100", **MINE)
    pit.sell("y", 2, "100", capacity="customer")
    events = pit.buy("b", quantity, "100", **incoming)
    assert fills(events) == traded
    assert events.cancelled == [(*order, "self_match") for order in cancelled]


def test_the_resting_orders_instruction_does_not_count(pit):
    pit.sell("own", 5, "100", display_quantity=1, **YIELDING)
    assert pit.buy("b", 1, "100", **MINE).cancelled == [("own", 5, "self_match")]
    assert pit.bids == [("100", "b", 1, 1)]


def test_an_amended_order_is_the_incoming_one(pit):
    pit.buy("b", 1, "99", **YIELDING)
    pit.sell("own", 1, "100", **MINE)
    assert pit.amend("b", price="100").cancelled == [("b", 1, "self_match")]


@pytest.mark.parametrize(
    ("allocation", "quantity", "incoming"),
    [
        pytest.param("time", 7, MINE, id="its own size does not count"),
        pytest.param("time", 3, YIELDING, id="nor does size behind an order that would cancel it"),
        pytest.param("pro_rata", 1, YIELDING, id="which under pro rata is the whole price"),
    ],
)
def test_a_fok_that_cannot_fill_without_its_own_orders_changes_nothing(pit, quantity, incoming):
    pit.sell("ice", 4, "100", display_quantity=2)
    pit.sell("own", 5, "100", **MINE)
    pit.sell("y", 2, "100")
    before = pit.asks
    events = pit.buy("b", quantity, "100", time_in_force="fok", **incoming)
    assert (events.trades, events.cancelled) == ([], [("b", quantity, "unfilled")])
    assert pit.asks == before


def test_a_fok_that_can_fill_cancels_its_own_orders_on_the_way(pit):
    pit.sell("own", 5, "100", **MINE)
    pit.sell("y", 2, "100.25")
    events = pit.buy("b", 2, "101", time_in_force="fok", **MINE)
    assert (fills(events), events.cancelled) == ([("y", 2)], [("own", 5, "self_match")])


@pytest.mark.parametrize("allocation", ["customer_time", "customer_pro_rata"])
@pytest.mark.parametrize(("quantity", "traded"), [(2, [("ice", 2)]), (3, [])])
def test_a_fok_does_not_count_a_customers_refill_that_would_go_behind_its_own_order(pit, quantity, traded):
    pit.sell("ice", 9, "100", display_quantity=2, capacity="customer")
    pit.sell("own", 1, "100", capacity="customer", **MINE)
    assert fills(pit.buy("b", quantity, "100", time_in_force="fok", **YIELDING)) == traded
