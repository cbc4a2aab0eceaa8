import pytest


@pytest.fixture
def pit(open_pit):
    return open_pit(ZCH08="410", ZCZ07="400")


def delist(pit, instrument="ZCZ07", **fields):
    return pit.send("delist_contract", instrument=instrument, reason="a mistake", **fields)


def test_its_orders_and_spreads_go_at_once_and_it_is_never_settled(pit):
    pit.buy("b", 1, "399", time_in_force="gtc")
    pit.buy("stop", 1, "402", stop_price="402")
    pit.list("ZCZ07-ZCH08")
    pit.buy("spread", 1, "-10")
    assert {*delist(pit).cancelled} == {(id, 1, "delisted") for id in ("b", "stop", "spread")}
    assert pit.buy("late", 1, "399", instrument="ZCZ07").refusal == "unknown_instrument"
    assert pit.send("settle", instrument="ZCZ07", price="400").refusal == "unknown_instrument"
    assert pit.send("list_contract", instrument="OZCZ07").refusal == "unknown_instrument"
    assert delist(pit).refusal == "unknown_instrument"
    pit.restart()
    events = pit.clock("19:00")
    assert events.of("contract_settled", "instrument") == ["ZCH08"]
    assert events.of("contract_expired", "instrument") == ["ZCZ07-ZCH08", "ZCZ07"]


def test_a_position_from_today_or_from_before_prevents_it(pit):
    pit.trade("400")
    assert delist(pit).refusal == "has_positions"
    assert delist(pit, at="2007-06-13 10:00").refusal == "has_positions"
    pit.sell("out", 1, "401", member="A")
    pit.buy("out", 1, "401", member="B")
    assert delist(pit).refusal is None
    (lines,) = pit.clock("19:00").of("positions_closed_out", "positions")
    assert {line["member"]: line["variation"] for line in lines} == {"A": "50", "B": "-50"}


def test_a_position_from_a_spread_prevents_it_in_a_leg_but_not_in_the_spread(pit):
    pit.list("ZCZ07-ZCH08")
    pit.trade("-10")
    assert delist(pit).refusal == "has_positions"
    assert delist(pit, "ZCZ07-ZCH08").refusal is None
    assert pit.clock("19:00").of("positions_marked", "open_interest") == [1, 1]


def test_a_position_that_a_bust_reopens_is_closed_out(pit):
    pit.trade("400")
    pit.sell("out", 1, "400", member="A")
    pit.buy("out", 1, "400", member="B")
    delist(pit)
    pit.must("decide_error_trade", trade_id=2, outcome="bust", reason="agreed")
    assert pit.clock("19:00").of("positions_closed_out", "open_interest") == [1]


def test_a_mistaken_listing_can_be_replaced_the_same_day(pit):
    pit.buy("b", 1, "399")
    delist(pit)
    assert pit.list("ZCZ07", "420").types == ["contract_expired", "contract_listed"]
    assert pit.cancel("b").refusal == "unknown_order"
    assert pit.trade("421").trades
    assert pit.clock("19:00").of("contract_expired") == []


def test_options_go_before_their_future(pit):
    pit.list("OZCZ07 C400", "10")
    pit.buy("b", 1, "9")
    assert delist(pit).refusal == "has_options"
    assert delist(pit, "OZCZ07").cancelled == [("b", 1, "delisted")]
    assert pit.send("list_contract", instrument="OZCZ07 C410").refusal == "too_late"
    assert delist(pit).refusal is None
    assert pit.clock("19:00").of("series_expired", "series") == ["OZCZ07"]
    assert list(pit.market.books) == ["ZCH08"]


def test_the_strike_procedure_does_not_bring_back_a_delisted_option(pit):
    pit.list("ZLZ07", "30")
    pit.list("OZLZ07")
    delist(pit, "OZLZ07 C30")
    pit.clock("2007-06-14 10:00")
    assert "OZLZ07 C30" not in pit.market.books
    assert "OZLZ07 P30" in pit.market.books
