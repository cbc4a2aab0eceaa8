import pytest


def triggered(events):
    return events.of("stop_triggered", "id")


@pytest.mark.parametrize(
    ("side", "stop_price", "refusal"),
    [
        ("buy", "100.25", None),
        ("buy", "100", "bad_stop_price"),
        ("buy", "99.75", "bad_stop_price"),
        ("sell", "99.75", None),
        ("sell", "100", "bad_stop_price"),
        ("sell", "100.25", "bad_stop_price"),
    ],
)
def test_a_stop_must_be_beyond_the_last_trade(pit, side, stop_price, refusal):
    pit.trade("100")
    assert pit.place(side, "stop", 1, stop_price=stop_price).refusal == refusal


def test_before_any_trade_a_stop_may_have_any_price_and_waits_unseen(pit):
    pit.sell("s", 1, "100")
    assert pit.buy("stop", 1, "101", stop_price="50").types == ["order_accepted"]
    assert (pit.bids, pit.stops) == ([], ["stop"])


@pytest.mark.parametrize(
    ("side", "price", "fires"),
    [
        ("buy", "99.75", False),
        ("buy", "100", True),
        ("buy", "100.25", True),
        ("sell", "100.25", False),
        ("sell", "100", True),
        ("sell", "99.75", True),
    ],
)
def test_a_trade_at_or_through_the_stop_price_triggers(pit, side, price, fires):
    pit.place(side, "stop", 1, stop_price="100")
    assert triggered(pit.trade(price)) == ["stop"] * fires


def test_any_trade_of_a_sweep_triggers_not_only_the_last(pit):
    pit.buy("stop", 1, stop_price="101")
    pit.buy("high", 1, "101")
    pit.buy("low", 1, "99")
    assert triggered(pit.sell("s", 2, "99")) == ["stop"]


def test_stops_wait_until_the_incoming_order_has_finished(pit):
    pit.buy("stop", 1, stop_price="100")
    for price in ("100", "101", "102"):
        pit.sell(price, 1, price)
    assert pit.buy("b", 2, "102").of("trade", "buy_id", "price") == [
        ("b", "100"),
        ("b", "101"),
        ("stop", "102"),
    ]


def test_stops_enter_in_the_order_placed_whatever_their_price_or_side(pit):
    pit.buy("first", 1, stop_price="100")
    pit.sell("second", 1, stop_price="101")
    pit.buy("third", 1, stop_price="99")
    assert triggered(pit.trade("100")) == ["first", "second", "third"]


def test_stops_that_a_stop_triggers_queue_behind_those_already_triggered(pit):
    pit.buy("oldest", 1, stop_price="101")
    pit.buy("first", 1, stop_price="100")
    pit.buy("second", 1, stop_price="100")
    for price in ("101", "102", "103"):
        pit.sell(price, 1, price)
    cascade = pit.trade("100").of("trade", "buy_id", "price")[1:]
    assert cascade == [("first", "101"), ("second", "102"), ("oldest", "103")]


def test_a_long_cascade_runs_to_its_end(pit):
    prices = range(101, 1301)  # longer than Python's recursion limit
    for price in prices:
        pit.sell(f"s{price}", 1, price)
        pit.buy(f"stop{price}", 1, stop_price=price - 1)
    assert pit.trade("100").of("trade", "price")[1:] == [str(price) for price in prices]


def test_a_plain_stop_with_no_price_limit_to_rest_at_cancels_its_rest(pit):
    pit.buy("stop", 5, stop_price="100")
    pit.sell("far", 2, "150")
    events = pit.trade("100")
    assert (events.trades[1:], events.cancelled) == ([("stop", "far", 2, "150")], [("stop", 3, "unfilled")])


def test_a_stop_limit_trades_to_its_limit_and_rests(pit):
    pit.buy("stop", 5, "101", stop_price="100")
    pit.sell("near", 2, "101")
    pit.sell("far", 2, "101.25")
    assert pit.trade("100").trades[1:] == [("stop", "near", 2, "101")]
    assert (pit.bids, pit.stops) == ([("101", "stop", 3, 3)], [])


def test_a_stop_limit_takes_its_place_when_triggered_not_when_placed(pit):
    pit.buy("stop", 1, "99", stop_price="100")
    pit.buy("later", 1, "99")
    pit.trade("100")
    assert pit.bids == [("99", "later", 1, 1), ("99", "stop", 1, 1)]


@pytest.mark.parametrize(("time_in_force", "left"), [("ioc", 3), ("fok", 5)])
def test_a_stops_ioc_or_fok_applies_once_it_is_triggered(pit, time_in_force, left):
    pit.sell("s", 2, "101")
    assert pit.buy("stop", 5, "101", stop_price="100", time_in_force=time_in_force).cancelled == []
    assert pit.trade("100").cancelled == [("stop", left, "unfilled")]


def test_a_cancelled_stop_is_not_triggered(pit):
    pit.buy("gone", 1, stop_price="100")
    pit.buy("kept", 1, stop_price="100")
    pit.cancel("gone")
    assert triggered(pit.trade("100")) == ["kept"]


@pytest.mark.parametrize(
    ("change", "order"),
    [({"quantity": 1}, ["x", "y"]), ({"quantity": 3}, ["y", "x"]), ({"stop_price": "99"}, ["y", "x"])],
    ids=str,
)
def test_an_amended_stop_keeps_or_loses_its_turn_like_any_order(pit, change, order):
    pit.buy("x", 2, stop_price="100")
    pit.buy("y", 2, stop_price="100")
    pit.amend("x", **change)
    assert triggered(pit.trade("100")) == order


def test_an_amended_stop_price_must_be_beyond_the_last_trade(pit):
    pit.trade("100")
    pit.buy("stop", 1, stop_price="101")
    assert pit.amend("stop", stop_price="100").refusal == "bad_stop_price"
    assert triggered(pit.trade("101")) == ["stop"]
