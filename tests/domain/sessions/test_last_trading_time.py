import pytest

from domain.settlement.working import window_of
from tests.domain.pit import chicago


@pytest.fixture
def market(open_pit):
    """TM24 ends on Friday 2024-06-28."""

    def opened(at="2024-06-28 09:00", **terms):
        pit = open_pit(at)
        usual = {"tick": "1", "allocation": "time", "last_trade": "the last Friday at 10:00"}
        pit.must("define_product", product="T", terms=usual | terms)
        pit.list("TN24", "410")
        pit.list("TM24", "400")
        return pit

    return opened


def test_a_contract_stops_and_settles_at_its_time_while_other_months_go_on(market):
    pit = market()
    pit.trade("390", at="09:58:59")
    pit.trade("402", at="09:59")
    pit.trade("404", at="09:59:59.999")
    pit.buy("day", 1, "399")
    pit.sell("gtc", 1, "405", time_in_force="gtc")
    closing = pit.clock("10:00")
    assert closing.types == ["contract_closed", "closing_quotes_taken", "order_cancelled", "clock_advanced"]
    pit.restart("events")
    assert pit.buy("late", 1, "405").of("command_rejected", "reason", "message") == [
        (
            "market_closed",
            "TM24 closed at 10:00 on its last trading day, and orders can only be cancelled (T last_trade)",
        )
    ]
    assert pit.trade("420", instrument="TN24", at="17:59:30").trades
    ending = pit.clock("18:00")
    assert ending.of("closing_quotes_taken") == []
    assert ending.of("contract_settled", "price", "basis") == [("420", "average"), ("403", "average")]
    assert (ending.cancelled, ending.of("contract_expired", "instrument")) == (
        [("gtc", 1, "expired")],
        ["TM24"],
    )


def test_on_other_days_the_time_means_nothing(market):
    assert market("2024-06-27 09:00").trade("400", at="10:30").trades


def test_its_spreads_and_options_stop_with_it(market):
    pit = market()
    terms = {"tick": "1", "allocation": "time", "kind": "option", "underlying": "T"}
    pit.must("define_product", product="OT", terms=terms)
    for name in ("TM24-TN24", "OTM24 C400", "OTN24 C400"):
        pit.list(name)
    assert pit.clock("10:00").of("contract_closed", "instrument") == ["TM24", "TM24-TN24", "OTM24 C400"]


def test_a_labelled_contract_takes_its_day_from_its_listing_and_its_time_from_the_term(market):
    pit = market("2024-06-14 09:00", last_trade="10:00")
    pit.list("T:W2", "400", last_trade_date="2024-06-14")
    assert pit.clock("10:00").of("contract_closed", "instrument") == ["T:W2"]


def test_a_contract_listed_after_its_time_never_opens(market):
    assert market("2024-06-28 10:00").buy("b", 1, "400").refusal == "market_closed"


@pytest.mark.parametrize("at", ["09:00", "11:00"])
def test_a_holiday_moves_the_time_to_the_day_before(market, at):
    pit = market(f"2024-06-27 {at}")
    pit.must("add_holiday", date="2024-06-28")
    assert pit.buy("b", 1, "400", at="11:00").refusal == "market_closed"


@pytest.mark.parametrize("settlement_time", ["09:30", "10:00", "15:00"])
def test_the_last_window_ends_at_that_time_whatever_the_settlement_time(market, settlement_time):
    pit = market(settlement_time=settlement_time)
    pit.trade("401", at="09:29:30")
    pit.buy("bid", 1, "400")
    pit.trade("402", at="09:59:30")
    events = pit.clock("18:00")
    assert events.of("contract_settled", "instrument", "price", "basis")[1] == ("TM24", "402", "average")
    assert len(pit.events.of("closing_quotes_taken")) == 1


def test_an_earlier_close_comes_first(market):
    pit = market()
    pit.must("set_early_close", product="T", date="2024-06-28", time="09:30")
    pit.trade("402", at="09:29:30")
    events = pit.clock("18:00")
    assert "contract_closed" not in events.types
    assert events.of("contract_settled", "price", "basis")[1] == ("402", "average")


def test_what_waits_in_an_auction_window_still_trades(market):
    pit = market(auction_window="5 seconds")
    pit.trade("402", at="09:59:58")
    assert pit.clock("10:00").types[-3:] == ["trade", "contract_closed", "clock_advanced"]
    assert pit.clock("18:00").of("contract_settled", "price", "basis")[1] == ("402", "average")


def test_a_contract_that_staff_end_sooner_has_the_usual_window(market):
    pit = market("2024-06-27 11:00")
    pit.must("delist_contract", instrument="TM24", reason="Unused")
    assert window_of(pit.market, pit.market.books["TM24"]).since == chicago("2024-06-27 17:59")
