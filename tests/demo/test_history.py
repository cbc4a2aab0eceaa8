import pytest

from domain.prices import price_of
from infrastructure.codec import encode
from services.demo.history import history
from services.demo.participants import FARM, SPOOFER, VISITOR
from tests.alerts.watching import lines_for
from tests.demo.in_memory import DemoInMemory, of_type, stored_history


@pytest.fixture(scope="module")
def demo():
    return DemoInMemory()


def test_the_seed_decides_the_history():
    assert [encode(command) for command in history()] == stored_history()
    assert [encode(command) for command in history(seed=1)] != stored_history()


def test_it_is_small_and_leaves_the_visitor_alone(demo):
    assert 8_000 < demo.market.seq < 12_000
    assert (
        len([stored for stored in stored_history() if VISITOR.encode() in stored]) == 3
    )  # to register and fund it


def test_corn_locks_and_its_limit_widens(demo):
    corn = [event for event in of_type(demo.past, "daily_limit_set") if event.product == "ZC"]
    assert [(event.limit, event.closed_at_limit) for event in corn] == [
        ("30", ()),
        ("30", ()),
        ("45", ("ZCU11", "ZCZ11")),
    ]
    assert [event.reason for event in of_type(demo.past, "command_rejected")] == ["outside_daily_limit"] * 4


def test_oil_gets_new_strikes(demo):
    first, *later = of_type(demo.past, "strikes_listed")
    assert max(map(price_of, later[-1].strikes)) > max(map(price_of, first.strikes))


def test_crush_options_are_exercised_by_notice_and_automatically(demo):
    exercises = of_type(demo.past, "option_exercised")
    assert {(event.instrument[:7], event.automatic) for event in exercises} == {
        ("OSOMN11", True),
        ("OSOMN11", False),
    }


def test_today_has_charts_and_a_corrected_trade(demo):
    assert [event.instrument for event in of_type(demo.past, "trade_adjusted")] == ["ZWU11", "ZCU11"]
    for name in ("ZCU11", "ZWU11", "ZSQ11", "ZMQ11", "ZLQ11", "ZNU11"):
        tape = demo.market.books[name].day.tape
        assert len(tape) > 60
        assert len({trade.price for trade in tape}) > 4
    assert "adjust" in [trade.outcome for trade in demo.market.books["ZCU11"].day.tape]


def test_nobody_trades_with_itself(demo):
    assert [trade for trade in of_type(demo.past, "trade") if trade.buy_member == trade.sell_member] == []


def test_only_the_farm_is_called_and_its_call_is_unmet(demo):
    calls = of_type(demo.past, "margin_called")
    assert [(call.member, str(call.trade_date)) for call in calls] == [(FARM, "2011-06-24")]
    assert demo.highlights("margin_call") == [FARM]
    assert demo.market.ledger.fee_account > 0


def test_it_has_one_spoofer_and_its_makers_are_honest():
    demo = DemoInMemory()
    live = demo.turns(20)
    lines = lines_for([*demo.past, *live])
    assert [(line["pattern"], line["member"], line["episodes"]) for line in lines] == [
        ("spoofing", SPOOFER, 4)
    ]
