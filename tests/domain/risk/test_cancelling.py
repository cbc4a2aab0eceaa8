"""Mass cancel and the kill switch."""

import pytest

from tests.domain.pit import Pit


@pytest.fixture
def pit():
    pit = Pit()
    pit.define("YYZ07", tick="1", allocation="time")
    pit.buy("other product", 1, "99", member="MM")
    pit.define("XXH08", tick="1", allocation="time")
    pit.sell("stop", 1, stop_price="90", member="MM")
    pit.list("XXZ07")
    pit.quote("quote", "99", 1, "101", 1)
    pit.buy("another's", 1, "98")
    yield pit
    pit.restart()


@pytest.mark.parametrize(
    ("only", "cancelled"),
    [
        ({}, ["other product", "stop", "quote", "quote"]),
        ({"product": "XX"}, ["stop", "quote", "quote"]),
        ({"instrument": "XXH08"}, ["stop"]),
        ({"side": "buy"}, ["other product", "quote"]),
        ({"product": "YY", "side": "sell"}, []),
    ],
)
def test_a_mass_cancel_takes_the_members_orders_that_fit(pit, only, cancelled):
    events = pit.must("mass_cancel", member="MM", **only)
    assert events.of("order_cancelled", "id") == cancelled
    assert events.of("mass_cancelled", "orders") == [len(cancelled)]


@pytest.mark.parametrize("field", ["member", "product", "instrument"])
def test_a_mass_cancel_of_something_unknown_is_refused(pit, field):
    assert pit.send("mass_cancel", **{"member": "MM", field: "QQ"}).refusal == f"unknown_{field}"


def test_the_kill_switch_cancels_everything_and_holds_until_it_is_turned_off(pit):
    assert (
        pit.must("suspend_member", member="MM", reason="runaway").of("order_cancelled", "reason")
        == ["kill_switch"] * 4
    )
    pit.clock("2007-06-13 10:00")
    pit.must("register_member", member="MM", market_maker=True)
    assert pit.buy("b", 1, "99", member="MM").refusal == "member_suspended"
    assert pit.quote("q", "99", 1, "101", 1).refusal == "member_suspended"
    pit.must("reinstate_member", member="MM", reason="mended")
    assert pit.quote("q", "99", 1, "101", 1).refusal is None
    assert pit.send("reinstate_member", member="MM", reason="again").refusal == "not_suspended"


@pytest.mark.parametrize("kind", ["mass_cancel", "suspend_member"])
def test_an_order_waiting_in_an_auction_window_does_not_slip_through(kind):
    pit = Pit(rulebook="pbot")
    pit.list("EU9Z07")
    assert pit.buy("b", 1, "1.35").types == ["command_queued"]
    pit.send(kind, member="A", reason="stop")
    pit.clock("10:01")
    assert pit.bids == []
