from random import Random

import pytest

from domain.rulebook.spec import spec_of
from domain.rulebook.terms import BadTerms
from domain.work import EVENT
from tests.domain.matching.naive import NaiveBook
from tests.domain.pit import Pit

TOP = {"top_order_min": 5, "top_order_max": 10}


def split_pit(at="2007-06-12 10:00", **terms):
    pit = Pit(at=at, rulebook="pbot")
    pit.define("XXZ07", tick="1", allocation="split", **terms)
    return pit


def shares(events):
    return [(buy, quantity) for buy, _, quantity, _ in events.trades]


def top_of(pit, side="buy"):
    top = pit.market.books["XXZ07"].sides[side].top
    return top.order.id if top and top.is_in_place else None


def amend_terms(pit, effective, **changes):
    pit.must("propose_amendment", id=effective, procedure="approval", summary="s", changes={"XX": changes})
    pit.must("approve_amendment", id=effective, effective=effective)
    assert pit.clock(f"{effective} 10:00").of("terms_amended")


def test_the_manuals_example():
    pit = split_pit(top_order_min=1, time_share="40%", leveling=True)
    for name, size in zip("abcdef", (1, 100, 30, 80, 30, 60), strict=True):
        pit.buy(name, size, "100")
    assert shares(pit.sell("s", 8, "100")) == [("a", 1), ("b", 4), ("c", 1), ("d", 1), ("f", 1)]


def test_a_lead_market_maker_gets_its_share_for_orders_and_quotes_oldest_first():
    pit = split_pit(lead_market_makers={"MM": "45%", "C": "10%"}, time_share="100%")
    pit.buy("a", 50, "100")
    pit.quote("q", "100", 3, "110", 3)
    pit.buy("m", 50, "100", member="MM")
    assert shares(pit.sell("s", 21, "100")) == [("a", 12), ("q", 3), ("m", 6)]


@pytest.mark.parametrize("via", ["snapshot", "events"])
def test_the_maximum_counts_only_what_it_fills_while_top_across_a_restart(via):
    pit = split_pit(**TOP)
    pit.sell("there", 30, "100")
    assert pit.buy("top", 60, "100").types == ["order_accepted", "trade", "top_order_set"]
    pit.buy("big", 1000, "100")
    assert shares(pit.sell("s", 6, "100")) == [("top", 6)]
    pit.restart(via)
    events = pit.sell("t", 14, "100")
    assert shares(events) == [("top", 5), ("big", 9)]  # 4 as top, and the odd lot as the oldest
    assert events.of("top_order_cleared", "reason") == ["maximum"]


@pytest.mark.parametrize(
    ("act", "top"),
    [
        (lambda pit: pit.amend("top", quantity=2, new_id="renamed"), "renamed"),
        (lambda pit: pit.amend("top", quantity=21), None),
        (lambda pit: pit.amend("top", price="101"), "top"),
        (lambda pit: pit.cancel("top"), None),
        (lambda pit: pit.sell("refills", 6, "100"), None),
        (lambda pit: pit.buy("better", 5, "101"), "better"),
        (lambda pit: (pit.buy("small", 4, "101"), pit.cancel("small")), None),
        (lambda pit: pit.buy("hidden", 50, "101", display_quantity=4), None),
        (lambda pit: pit.buy("never rests", 5, "101", time_in_force="ioc"), "top"),
        (lambda pit: pit.buy("fills", 5, "105"), "top"),
        (lambda pit: pit.buy("waits", 5, "106", stop_price="106"), "top"),
        (lambda pit: pit.quote("q", "101", 5, "110", 5), "q"),
    ],
)
def test_what_ends_being_top(act, top):
    pit = split_pit(**TOP)
    pit.sell("offer", 5, "105")
    pit.buy("top", 20, "100", display_quantity=6)
    pit.buy("second", 20, "100")
    act(pit)
    pit.restart()
    assert top_of(pit) == top


def test_an_auction_fills_by_time_and_counts_toward_the_maximum():
    hours = ["09:00 pre-open", "09:30 open", "13:15 close"]
    pit = split_pit("2007-06-12 09:10", schedule=hours, lead_market_makers={"C": "50%"}, **TOP)
    pit.buy("top", 20, "100")
    pit.buy("lead", 20, "100", member="C")
    pit.sell("s", 8, "100")
    assert shares(pit.clock("09:30")) == [("top", 8)]
    assert shares(pit.sell("t", 4, "100")) == [("top", 3), ("lead", 1)]


def test_an_order_from_an_auction_window_can_be_top():
    pit = split_pit(auction_window="5 ms", **TOP)
    pit.buy("top", 20, "100")
    pit.sell("s", 3, "100")
    assert pit.clock("10:01").of("top_order_set", "id") == ["top"]
    pit.restart()


def test_an_amendment_makes_no_resting_order_top():
    pit = Pit()
    pit.define("XXZ07", tick="1", allocation="time")
    pit.buy("a", 10, "100", time_in_force="gtc")
    pit.buy("b", 30, "100", time_in_force="gtc")
    amend_terms(pit, "2007-06-13", allocation="split", **TOP)
    assert shares(pit.sell("s", 8, "100")) == [("a", 2), ("b", 6)]


@pytest.mark.parametrize(("bettered", "expected"), [(False, [("a", 8)]), (True, [("a", 2), ("b", 6)])])
def test_a_top_order_can_be_bettered_while_another_allocation_is_in_force(bettered, expected):
    pit = split_pit(**TOP)
    pit.buy("a", 10, "100", time_in_force="gtc")
    pit.buy("b", 30, "100", time_in_force="gtc")
    amend_terms(pit, "2007-06-13", allocation="time", **dict.fromkeys(TOP, "N/A"))
    pit.buy("for a day", 9, "101" if bettered else "99")
    amend_terms(pit, "2007-06-14", allocation="split", **TOP)
    assert shares(pit.sell("s", 8, "100")) == expected


def test_with_a_maximum_and_no_minimum_no_order_is_top():
    pit = split_pit(top_order_max=10)
    pit.buy("a", 10, "100")
    pit.buy("b", 30, "100")
    assert shares(pit.sell("s", 8, "100")) == [("a", 2), ("b", 6)]


def test_a_higher_maximum_does_not_make_an_order_top_again():
    pit = split_pit(**TOP)
    pit.buy("a", 20, "100", time_in_force="gtc")
    pit.buy("b", 30, "100", time_in_force="gtc")
    pit.sell("s", 10, "100")
    amend_terms(pit, "2007-06-13", top_order_max=100)
    assert shares(pit.sell("t", 8, "100")) == [("a", 2), ("b", 6)]


@pytest.mark.parametrize("seed", range(12))
def test_a_deep_queue_is_shared_as_the_naive_book_shares_it(seed):
    random = Random(seed)
    terms = {
        "top_order_min": 1,
        "top_order_max": random.choice([3, 100]),
        "lead_market_makers": {"A": random.choice(["0%", "12.5%", "60%"]), "C": "40%"},
        "time_share": random.choice(["0%", "40%", "100%"]),
        "pro_rata_min": random.choice([1, 2, 5]),
        "leveling": seed % 3 > 0,
    }
    pit, naive = split_pit(**terms), NaiveBook("split", **terms)
    for number in range(240):
        side = "sell" if number > 80 and random.random() < 0.2 else "buy"
        order = {"id": f"o{number}", "side": side, "member": random.choice(["A", "B", "B", "B", "C"])}
        order["quantity"] = random.choice([1, 2, 3, 3, 9, 40, 90])
        order["display_quantity"] = random.choice([None, None, 2, 9])
        naive.trades = []
        naive.place(**order, price=100)
        assert [t[:3] for t in pit.place(**order, price="100").trades] == [t[:3] for t in naive.trades]


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"leveling": True},
        {"time_share": "40%", "leveling": True, "top_order_min": 1, "top_order_max": 1},
        {"lead_market_makers": {"C": "50%"}, "pro_rata_min": 2, "self_trades": "prevent"},
    ],
)
def test_the_work_follows_the_fills_and_not_the_queue(terms):
    def steps(depth):
        pit = split_pit(**terms)
        for number in range(depth):
            pit.buy(f"b{number}", 5, "100")
        pit.buy("last", 5, "100", member="C")
        began = pit.market.steps
        assert sum(quantity for _, quantity in shares(pit.sell("s", 4, "100"))) == 4
        return pit.market.steps - began

    assert 0 < steps(10) == steps(300) < EVENT


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"allocation": "time", "top_order_min": "5"}, "top_order_min.*needs allocation split, and not time"),
        ({"allocation": "pro_rata", "pro_rata_min": "2"}, "pro_rata_min.*allocation split"),
        ({"allocation": "time", "time_share": "40%"}, "time_share.*allocation split"),
        ({"allocation": "time", "leveling": "true"}, "leveling.*allocation split"),
        ({"allocation": "time", "lead_market_makers": {"C": "1%"}}, "lead_market_makers.*allocation split"),
        ({"allocation": "split", "lead_market_makers": {"B": "60%", "C": "41%"}}, "at most 100%"),
    ],
)
def test_terms_that_make_no_sense_together_are_refused(terms, words):
    with pytest.raises(BadTerms, match=words):
        spec_of({"tick": "1"} | terms)
