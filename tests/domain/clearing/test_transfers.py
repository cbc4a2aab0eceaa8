import pytest

from domain.editions import LATEST
from tests.domain.clearing.desk import Desk, marks, refusal

CALL = "OZCZ07 C400"
BARE = {"tick": "1", "allocation": "time"}


@pytest.fixture
def desk(desk_on):
    desk = desk_on("2007-06-12")
    desk.list("ZCZ07", "400")
    return desk


def lots(events, side):
    (dated,) = events.of("trades_cleared", side)
    return [(lot["member"], lot["quantity"]) for lot in dated]


def test_a_transfer_is_at_the_previous_settlement_and_is_no_trade(desk):
    desk.deal("A", "B", 5, "401")
    assert desk.transfer("A", "C/x/customer", 2).of("position_transferred", "price") == ["400"]
    assert desk.held("ZCZ07") == {"A": 3, "B": -5, "C/x/customer": 2}
    ended = desk.end_day(ZCZ07="403")
    assert ended.of("contract_settled", "volume") == [5]
    assert marks(ended, "ZCZ07") == {"A": (3, "200"), "B": (-5, "-500"), "C/x/customer": (2, "300")}
    (lines,) = ended.of("positions_marked", "positions")
    assert [(line["bought"], line["sold"]) for line in lines if line["member"] == "C"] == [(0, 0)]


def test_a_short_moves_with_a_quantity_below_zero_and_can_offset_a_long(desk):
    desk.deal("A", "B", 5, "400")
    desk.end_day()
    desk.transfer("B", "A", -5)
    ended = desk.end_day(ZCZ07="410")
    assert ended.of("trades_cleared") == []
    assert ended.of("positions_marked", "open_interest") == [0]
    assert marks(ended, "ZCZ07") == {"A": (0, "0"), "B": (0, "0")}


def test_with_no_settlement_yet_it_is_at_the_mark(desk):
    desk.list("ZCH08")
    desk.deal("A", "B", 2, "410")
    desk.deal("A", "B", 2, "412")
    assert desk.transfer("A", "C", 1).of("position_transferred", "price") == ["412"]


def test_no_more_than_is_held_can_be_moved(desk):
    desk.deal("A", "B", 5, "400")
    wrong = [("A", 6), ("A", -1), ("A", 0), ("B", -6), ("C", 1), ("A/x", 1), ("A/A/customer", 1)]
    assert {desk.transfer(giver, "MM", quantity).refusal for giver, quantity in wrong} == {"bad_quantity"}
    assert refusal(desk.transfer("B", "C", 5))[1] == (
        "B cannot transfer 5 ZCZ07: the account B is short 5 as member; a short's quantity is below zero"
    )
    assert desk.transfer("A", "A", 1).refusal == "bad_transfer"
    assert desk.transfer("A", "Z", 1).refusal == desk.transfer("Z", "A", 1).refusal == "unknown_member"
    assert desk.transfer("A", "C", 1, "ZCH08").refusal == "unknown_instrument"
    desk.list_all(**{"ZCH08": "410", "ZCZ07-ZCH08": None})
    assert "transfer its legs, ZCZ07, ZCH08" in refusal(desk.transfer("A", "C", 1))[1]


def test_a_suspended_members_position_moves_during_a_halt_and_counts_toward_the_takers_limits(desk):
    desk.deal("A", "B", 5, "400")
    desk.must("set_risk_limits", member="C", position_limit=4, open_positions=1)
    desk.must("suspend_member", member="A", reason="x")
    desk.must("halt", product="ZC", reason="x")
    assert desk.transfer("A", "C", 5).refusal is None
    desk.must("resume", product="ZC", reason="x")
    assert desk.buy("more", 1, "400", member="C").refusal == "position_limit"
    assert desk.sell("other", 1, "400", member="C", account="x").refusal == "too_many_positions"


def test_a_bust_leaves_the_transfer_standing_and_the_giver_can_be_assigned(desk):
    desk.list(CALL, "10")
    trade = desk.deal("A", "B", 3, "12")
    desk.transfer("A", "C", 3)
    desk.correct(trade)
    desk.exercise("C", 2)
    ended = desk.end_day()
    assert ended.of("option_assigned", "member", "quantity") == [("A", 2)]
    assert marks(ended, CALL) == {"A": (-1, "1000"), "C": (1, "-1000")}


@pytest.mark.parametrize("edition", [1, LATEST])
def test_the_oldest_short_options_move_and_keep_their_dates(edition):
    desk = Desk(edition=edition)
    desk.list_all(**{"ZCZ07": "400", CALL: "10"})
    for seller in ("B", "C"):
        desk.deal("A", seller, 2, "10")
    desk.end_day()
    desk.deal("A", "B", 2, "10")
    desk.deal("A", "MM", 1, "10")
    desk.transfer("B", "MM", -3)
    desk.restart()
    assert lots(desk.end_day(), "shorts") == [("MM", 2), ("C", 2), ("B", 1), ("MM", 2)]
    desk.transfer("MM", "MM2", -1)
    desk.exercise("A", 2)
    assert sorted(desk.end_day().of("option_assigned", "member", "quantity")) == [("MM", 1), ("MM2", 1)]
    desk.restart()


def test_an_account_that_gave_its_lots_away_holds_only_those_that_it_is_given(desk):
    desk.list(CALL, "10")
    for seller in ("C", "MM", "B"):
        desk.deal("A", seller, 2, "10")
    desk.end_day()
    desk.transfer("B", "MM2", -2)
    desk.transfer("C", "B", -2)
    assert lots(desk.end_day(), "shorts") == [("B", 2), ("MM", 2), ("MM2", 2)]


def test_notices_and_declines_stay_with_the_giver_as_after_a_sale(desk):
    desk.list(CALL, "10", last_trade_date="2007-06-13")
    desk.deal("A", "B", 5, "10")
    desk.exercise("A", 4)
    desk.decline("A", 5)
    desk.transfer("A", "C", 3)
    assert desk.end_day().of("option_exercised", "member", "quantity") == [("A", 2)]
    assert desk.end_day(ZCZ07="410").of("option_exercised", "member", "quantity") == [("C", 3)]


def test_options_whose_expiry_waits_move_with_their_declines_and_their_dates(desk):
    desk.list(CALL, "10", last_trade_date="2007-06-12")
    desk.deal("A", "B", 2, "10")
    desk.deal("A", "MM2", 3, "10")
    desk.decline("A", 3)
    desk.end_day(ZCZ07=None)
    assert desk.transfer("A", "C", 4).of("position_transferred", "price", "declined") == [("10", 2)]
    desk.transfer("B", "MM", -2)
    expired = desk.must("set_expiry_price", instrument="OZCZ07", price="410", reason="x")
    assert expired.of("option_exercised", "member", "quantity") == [("C", 2)]
    assert expired.of("option_assigned", "member", "quantity") == [("MM", 2)]
    desk.end_day()
    assert desk.held("ZCZ07") == {"C": 2, "MM": -2}


def test_a_position_that_waits_for_its_final_price_moves_at_its_last_mark(desk):
    desk.must("define_product", product="X", terms=BARE | {"final_settlement": "stated"})
    desk.list("XM07", "100", last_trade_date="2007-06-12")
    desk.deal("A", "B", 2, "104")
    desk.end_day()
    desk.end_day()
    desk.must("set_final_price", instrument="XM07", price="110", source="x")
    assert desk.transfer("A", "C", 2).of("position_transferred", "price") == ["104"]
    closed = marks(desk.end_day(), "XM07", "positions_closed_out")
    assert closed == {"A": (0, "0"), "B": (-2, "-12"), "C": (2, "12")}
    assert desk.transfer("C", "A", 1).refusal == "unknown_instrument"
