import pytest


@pytest.fixture
def pit(open_pit):
    return open_pit(ZCZ07="400")


def test_a_label_takes_its_last_day_from_its_listing_and_not_from_the_rule(pit):
    (contract,) = pit.list("zc:week-1.a_b", "400", last_trade_date="2007-06-15").of(
        "contract_listed", "contract"
    )
    assert contract == {
        "kind": "future",
        "product": "ZC",
        "month": "2007-06-01",
        "last_trade_date": "2007-06-15",
        "label": "WEEK-1.A_B",
    }
    pit.list("ZC:FOREVER", "400")
    assert pit.clock("2008-01-02 10:00").of("contract_expired", "instrument") == ["ZC:WEEK-1.A_B", "ZCZ07"]


def test_it_trades_is_marked_at_its_products_value_and_is_closed_out(pit):
    pit.list("ZC:W1", "400", last_trade_date="2007-06-12")
    pit.trade("401", 2)
    pit.must("settle", instrument="ZC:W1", price="402")
    (lines,) = pit.clock("19:00").of("positions_closed_out", "positions")
    assert {line["member"]: line["variation"] for line in lines} == {"A": "100", "B": "-100"}


def test_it_has_its_products_limits_and_no_spot_month(pit):
    pit.list("ZC:W1", "400", last_trade_date="2007-06-13")
    assert pit.sell("far", 1, "500").refusal == "outside_daily_limit"


def test_a_halt_stops_it(pit):
    pit.list("ZC:W1", "400")
    pit.must("halt", product="ZC", reason="news")
    assert pit.buy("b", 1, "400").refusal == "market_closed"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ZC:", "not named like"),
        ("ZC:A B", "not named like"),
        ("ZC:Ü", "only capitals"),
        ("ZC:A-ZC:B", "leg of a spread"),
        ("ZCZ07-ZC:B", "leg of a spread"),
        ("NONE:A", "no product NONE"),
        ("SOM:A", "cannot have a label"),
        ("OZC:W1", "give its underlying"),
    ],
)
def test_a_name_that_cannot_be_listed_says_why(pit, name, cause):
    (message,) = pit.send("list_contract", instrument=name).of("command_rejected", "message")
    assert cause in message


def test_a_weekly_option_is_exercised_into_its_future(pit):
    pit.list("OZC:W1 C390", "10", underlying="ZCZ07", last_trade_date="2007-06-12")
    pit.trade("10", 3)
    events = pit.clock("19:00")
    assert events.of("option_exercised", "legs") == [[{"instrument": "ZCZ07", "quantity": 3, "price": "390"}]]
    assert events.of("series_expired", "series") == ["OZC:W1"]


def test_an_option_may_be_on_a_labelled_future_and_ends_with_it(pit):
    pit.list("ZC:W2", "400", last_trade_date="2007-06-22")
    assert pit.list("OZC:W2", underlying="ZC:W2").of("series_listed", "last_trade_date") == ["2007-06-22"]
