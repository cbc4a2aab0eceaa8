import pytest


def test_a_quote_rests_on_both_sides(pit):
    pit.quote("q", "99", 5, "101", 7)
    assert (pit.bids, pit.asks) == ([("99", "q", 5, 5)], [("101", "q", 7, 7)])


def test_a_quote_replaces_what_is_left_of_the_last_and_joins_the_back(pit):
    pit.quote("old", "99", 5, "101", 5)
    pit.buy("b", 1, "99")
    pit.buy("lifts", 5, "101")
    assert pit.quote("new", "99", 5, "102", 5).cancelled == [("old", 5, "replaced")]
    assert (pit.bids, pit.asks) == ([("99", "b", 1, 1), ("99", "new", 5, 5)], [("102", "new", 5, 5)])


def test_a_quote_never_trades_with_the_one_it_replaces(pit):
    pit.quote("old", "99", 5, "100", 5)
    assert pit.quote("new", "101", 5, "102", 5).trades == []


def test_a_quote_leaves_orders_other_makers_and_other_instruments_alone(pit):
    pit.quote("elsewhere", "99", 1, "101", 1)
    pit.list("XXH08")
    pit.quote("rival", "99", 1, "101", 1, member="MM2")
    pit.buy("order", 1, "99", member="MM")
    events = pit.quote("q", "99", 1, "101", 1)
    assert (events.refusal, events.cancelled) == (None, [])


def test_an_order_that_reuses_yesterdays_quote_id_is_not_replaced(pit):
    pit.quote("x", "99", 1, "101", 1)
    pit.buy("x", 1, "98", member="MM", at="2007-06-13 10:00")
    pit.quote("q", "99", 1, "101", 1)
    assert pit.bids == [("99", "q", 1, 1), ("98", "x", 1, 1)]


@pytest.mark.parametrize(
    ("side", "bid", "ask", "trade"),
    [("sell", "101", "102", ("q", "o", 2, "100")), ("buy", "98", "99", ("o", "q", 2, "100"))],
)
def test_a_quote_that_crosses_trades_at_the_resting_price(pit, side, bid, ask, trade):
    pit.place(side, "o", 2, "100")
    assert pit.quote("q", bid, 5, ask, 5).trades == [trade]


def test_a_stop_that_a_quote_triggers_can_trade_with_its_other_side(pit):
    pit.sell("s", 1, "100")
    pit.buy("stop", 1, stop_price="100")
    assert pit.quote("q", "100", 1, "101", 1).trades == [("q", "s", 1, "100"), ("stop", "q", 1, "101")]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"member": "A"}, "not_authorised"),
        ({"id": "old"}, "duplicate_id"),
        ({"bid_size": 0}, "bad_quantity"),
        ({"ask_size": 0}, "bad_quantity"),
        ({"bid": "98.1"}, "off_tick"),
        ({"ask": "102.1"}, "off_tick"),
        ({"bid": "102"}, "crosses_market"),
    ],
    ids=str,
)
def test_a_refused_quote_leaves_the_last_one_standing(pit, change, reason):
    pit.quote("old", "99", 5, "101", 5)
    quote = {"id": "new", "bid": "98", "bid_size": 1, "ask": "102", "ask_size": 1}
    assert pit.quote(**quote | change).refusal == reason
    assert (pit.bids, pit.asks) == ([("99", "old", 5, 5)], [("101", "old", 5, 5)])


def test_a_quote_is_cancelled_whole_and_cannot_be_amended(pit):
    pit.quote("q", "99", 5, "101", 7)
    assert pit.amend("q", quantity=1).refusal == "not_amendable"
    assert pit.cancel("q").of("order_cancelled", "side", "quantity") == [("buy", 5), ("sell", 7)]
