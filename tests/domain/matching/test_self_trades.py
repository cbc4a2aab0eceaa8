import pytest

from tests.domain.pit import Pit


def preventing(allocation="time", **terms):
    pit = Pit(at="2007-06-12 09:10", rulebook="pbot")
    pit.define("XXZ07", tick="1", allocation=allocation, self_trades="prevent", **terms)
    return pit


@pytest.mark.parametrize("allocation", ["time", "pro_rata", "split"])
def test_a_traders_resting_order_is_cancelled_and_the_term_is_cited(allocation):
    pit = preventing(allocation)
    pit.sell("own", 5, "100", member="A")
    pit.sell("other", 5, "100")
    events = pit.buy("b", 3, "100")
    assert events.of("order_cancelled", "id", "reason", "rule") == [("own", "self_match", "XX self_trades")]
    assert events.trades == [("b", "other", 3, "100")]


@pytest.mark.parametrize(
    "other", [{"account": "x"}, {"capacity": "customer"}, {"member": "B", "account": "A"}]
)
def test_another_account_capacity_or_member_is_another_trader(other):
    pit = preventing()
    pit.sell("s", 5, "100", **{"member": "A"} | other)
    assert pit.buy("b", 3, "100").trades == [("b", "s", 3, "100")]


def test_a_self_match_id_still_spans_accounts_and_cites_no_term():
    pit = preventing("split")
    pit.sell("by id", 5, "100", member="A", account="x", self_match_id="desk")
    pit.sell("by trader", 5, "100", member="A")
    assert pit.buy("b", 3, "100", self_match_id="desk").of("order_cancelled", "id", "rule") == [
        ("by id", None),
        ("by trader", "XX self_trades"),
    ]


def test_the_incoming_order_may_ask_to_be_cancelled_instead():
    pit = preventing()
    pit.sell("own", 5, "100", member="A")
    assert pit.buy("b", 3, "100", on_self_match="cancel_incoming").cancelled == [("b", 3, "self_match")]


def test_a_fill_or_kill_order_does_not_count_its_traders_own():
    pit = preventing()
    pit.sell("own", 5, "100", member="A")
    pit.sell("other", 2, "100")
    assert pit.buy("b", 3, "100", time_in_force="fok").cancelled == [("b", 3, "unfilled")]


def test_quotes_are_prevented_both_ways():
    pit = preventing()
    pit.sell("own", 5, "100", member="MM")
    assert pit.quote("q", "100", 2, "101", 2).cancelled == [("own", 5, "self_match")]
    assert pit.buy("b", 1, "101", member="MM").cancelled == [("q", 2, "self_match")]
    assert [order[1] for order in pit.bids] == ["b", "q"]


def test_an_auction_prevents_nothing():
    pit = preventing(schedule=["09:00 pre-open", "09:30 open", "13:15 close"])
    pit.sell("s", 5, "100", member="A")
    pit.buy("b", 5, "100")
    assert pit.clock("09:30").trades == [("b", "s", 5, "100")]
