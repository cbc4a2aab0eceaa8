import pytest


def fills(events):
    return events.of("trade", "sell_id", "quantity")


def test_an_iceberg_shows_one_slice(pit):
    assert pit.sell("ice", 10, "100", display_quantity=3).bbos == [(None, None, "100", 3)]
    assert pit.asks == [("100", "ice", 3, 10)]


@pytest.mark.parametrize(
    ("incoming", "traded", "queue"),
    [
        pytest.param(2, [("ice", 2)], [("ice", 1, 5), ("plain", 4, 4)], id="part of a slice"),
        pytest.param(3, [("ice", 3)], [("plain", 4, 4), ("ice", 3, 4)], id="a whole slice"),
        pytest.param(8, [("ice", 3), ("plain", 4), ("ice", 1)], [("ice", 2, 3)], id="into the refill"),
        pytest.param(10, [("ice", 3), ("plain", 4), ("ice", 3)], [("ice", 1, 1)], id="a short last slice"),
    ],
)
def test_each_refill_joins_the_back_of_the_queue(pit, incoming, traded, queue):
    pit.sell("ice", 7, "100", display_quantity=3)
    pit.sell("plain", 4, "100")
    assert fills(pit.buy("b", incoming, "100")) == traded
    assert pit.asks == [("100", *order) for order in queue]


def test_hidden_size_trades_before_a_worse_price(pit):
    pit.sell("ice", 4, "100", display_quantity=2)
    pit.sell("worse", 4, "100.25")
    assert fills(pit.buy("b", 5, "101")) == [("ice", 2), ("ice", 2), ("worse", 1)]


@pytest.mark.parametrize(("total", "shown", "left"), [(20, 3, 13), (9, 2, 2)])
def test_an_incoming_iceberg_trades_its_whole_size_then_rests_with_a_full_slice(pit, total, shown, left):
    pit.sell("s", 7, "100")
    assert fills(pit.buy("ice", total, "100", display_quantity=3)) == [("s", 7)]
    assert pit.bids == [("100", "ice", shown, left)]


@pytest.mark.parametrize(("wanted", "traded"), [(6, 6), (7, 0)])
def test_hidden_size_counts_for_fill_or_kill(pit, wanted, traded):
    pit.sell("ice", 6, "100", display_quantity=2)
    assert sum(pit.buy("b", wanted, "100", time_in_force="fok").of("trade", "quantity")) == traded


@pytest.mark.parametrize("allocation", ["pro_rata", "customer_pro_rata"])
def test_pro_rata_shares_by_shown_size(pit):
    pit.sell("ice", 1000, "100", display_quantity=10)
    pit.sell("plain", 30, "100")
    assert fills(pit.buy("b", 20, "100")) == [("ice", 5), ("plain", 15)]


@pytest.mark.parametrize("allocation", ["pro_rata", "customer_pro_rata"])
def test_pro_rata_repeats_after_refills(pit):
    pit.sell("small", 20, "100", display_quantity=2)
    pit.sell("plain", 4, "100")
    pit.sell("large", 20, "100", display_quantity=6)
    first_round = [("small", 2), ("plain", 4), ("large", 6)]
    assert fills(pit.buy("b", 16, "100")) == [*first_round, ("small", 1), ("large", 3)]


@pytest.mark.parametrize("allocation", ["customer_time", "customer_pro_rata"])
def test_a_customers_refill_goes_behind_customers_but_ahead_of_members(pit):
    pit.sell("member", 5, "100")
    pit.sell("ice", 4, "100", display_quantity=2, capacity="customer")
    pit.sell("customer", 1, "100", capacity="customer")
    assert fills(pit.buy("b", 6, "100")) == [("ice", 2), ("customer", 1), ("ice", 2), ("member", 1)]


@pytest.mark.parametrize(("total", "shown", "left"), [(6, 3, 5), (3, 2, 2), (11, 4, 10)])
def test_an_amendment_takes_from_hidden_size_first_and_only_growth_refills(pit, total, shown, left):
    pit.sell("ice", 10, "100", display_quantity=4)
    pit.buy("b", 1, "100")
    pit.amend("ice", quantity=total)
    assert pit.asks == [("100", "ice", shown, left)]


@pytest.mark.parametrize(
    ("quantity", "display", "refusal"),
    [(1000, 1, None), (1001, 1, "bad_quantity"), (5000, 5, None), (10**9, 1, "bad_quantity")],
)
def test_an_iceberg_has_at_most_a_thousand_slices(pit, quantity, display, refusal):
    assert pit.sell("ice", quantity, "100", display_quantity=display).refusal == refusal


def test_an_amendment_cannot_pass_the_limit_on_slices(pit):
    pit.sell("ice", 1000, "100", display_quantity=1)
    assert pit.amend("ice", quantity=1001).refusal == "bad_quantity"
    assert fills(pit.buy("b", 10**9, "100")) == [("ice", 1)] * 1000
