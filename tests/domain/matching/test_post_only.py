import pytest

from tests.domain.pit import Pit


@pytest.mark.parametrize(
    ("side", "price", "refusal"),
    [
        ("buy", "100.75", None),
        ("buy", "101", "would_trade"),
        ("buy", "102", "would_trade"),
        ("sell", "99.25", None),
        ("sell", "99", "would_trade"),
    ],
)
def test_it_is_refused_if_it_reaches_the_other_side(pit, side, price, refusal):
    pit.quote("q", "99", 5, "101", 5)
    events = pit.place(side, "p", 1, price, post_only=True)
    assert (events.refusal, events.trades) == (refusal, [])


def test_the_refusal_names_the_price_in_its_way_and_leaves_the_id_free(pit):
    pit.sell("s", 9, "100", display_quantity=1)
    assert pit.buy("p", 5, "100.5", post_only=True).of("command_rejected", "message") == [
        "A post-only buy must be priced below the best offer, 100, or it would trade"
    ]
    assert pit.buy("p", 5, "99", post_only=True).of("order_accepted", "post_only") == [True]
    assert pit.sell("t", 2, "99").trades == [("p", "t", 2, "99")]


def test_no_other_order_mentions_it(pit):
    assert "post_only" not in pit.buy("b", 1, "99", post_only=False)[0]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"price": "99", "time_in_force": "ioc"}, "time_in_force ioc"),
        ({"price": "99", "time_in_force": "fok"}, "time_in_force fok"),
        ({}, "a market order"),
        ({"stop_price": "101"}, "a stop_price"),
        ({"price": "101", "stop_price": "101"}, "a stop_price"),
    ],
)
def test_it_must_be_an_order_that_rests(pit, terms, words):
    ((reason, message),) = pit.buy("p", 1, post_only=True, **terms).of(
        "command_rejected", "reason", "message"
    )
    assert reason == "bad_post_only"
    assert message.startswith(f"post_only does not go with {words}")


@pytest.mark.parametrize("via", ["snapshot", "events"])
def test_it_stays_post_only_through_amendments_and_a_restart(pit, via):
    pit.sell("s", 5, "100")
    pit.buy("p", 5, "99", post_only=True)
    assert pit.amend("p", price="99.75", quantity=6, new_id="q").refusal is None
    pit.restart(via)
    assert pit.amend("q", price="100").refusal == "would_trade"
    assert pit.bids == [("99.75", "q", 6, 6)]


def test_it_does_not_cancel_its_members_own_order_to_make_room(pit):
    pit.sell("s", 5, "100", member="A", self_match_id="x")
    assert pit.buy("p", 5, "100", post_only=True, self_match_id="x").refusal == "would_trade"
    assert pit.asks == [("100", "s", 5, 5)]


def test_in_pre_open_it_joins_the_auction_in_which_no_order_is_incoming():
    pit = Pit(at="2007-06-12 09:20")
    pit.define("XXZ07", tick="1", allocation="time", schedule=["09:00 pre-open", "09:30 open", "13:15 close"])
    pit.sell("s", 5, "100")
    assert pit.buy("p", 5, "100", post_only=True).refusal is None
    assert pit.clock("09:30").of("trade", "buy_id", "aggressor") == [("p", None)]


@pytest.mark.parametrize(
    ("turns", "refusal", "trades"), [("sp", "would_trade", []), ("ps", None, [("p", "s", 5, "100")])]
)
def test_in_an_auction_window_it_is_judged_against_what_came_before_it(turns, refusal, trades):
    pit = Pit()
    pit.define("XXZ07", tick="1", allocation="time", auction_window="5 ms")
    pit.buy("other", 1, "90")
    for turn in turns:
        pit.sell("s", 5, "100") if turn == "s" else pit.buy("p", 5, "100", post_only=True)
    events = pit.clock("10:01")
    assert (events.refusal, events.trades) == (refusal, trades)
