import pytest

from tests.domain.pit import Pit, chicago


def test_the_bbo_sums_shown_size_at_the_best_price_and_an_empty_side_is_null(pit):
    assert pit.buy("b", 2, "99").bbos == [("99", 2, None, None)]
    assert pit.buy("ice", 50, "99", display_quantity=3).bbos == [("99", 5, None, None)]
    assert pit.sell("s", 4, "101").bbos == [("99", 5, "101", 4)]
    assert pit.amend("s", quantity=1).bbos == [("99", 5, "101", 1)]
    assert pit.cancel("s").bbos == [("99", 5, None, None)]


@pytest.mark.parametrize(
    ("quantity", "price", "fields"),
    [
        pytest.param(1, "98", {}, id="an order behind the best"),
        pytest.param(1, "100", {"time_in_force": "ioc"}, id="an ioc that finds nothing"),
        pytest.param(1, "100", {"stop_price": "105"}, id="a stop"),
        pytest.param(1, "100.1", {}, id="a refusal"),
        pytest.param(2, "101", {}, id="a trade that a refill makes good"),
    ],
)
def test_no_bbo_is_published_unless_it_changed(pit, quantity, price, fields):
    pit.buy("b", 1, "99")
    pit.sell("ice", 10, "101", display_quantity=2)
    pit.restart()
    assert pit.buy("x", quantity, price, **fields).bbos == []


def test_the_bbo_is_published_once_when_the_command_and_its_stops_have_finished(pit):
    for price in ("100", "101", "102"):
        pit.sell(price, 1, price)
    pit.buy("stop", 1, stop_price="100")
    events = pit.buy("b", 3, "100")
    assert events.bbos == [("100", 2, "102", 1)]
    assert events.types[-1] == "bbo"


def test_replacing_a_quote_shows_no_gap(pit):
    pit.quote("old", "99", 1, "101", 1)
    assert pit.quote("new", "98", 2, "102", 2).bbos == [("98", 2, "102", 2)]


def test_expiry_publishes_a_bbo_with_its_own_time_and_no_seq(pit):
    pit.buy("b", 1, "99")
    events = pit.clock("2007-06-13 10:00")
    assert events.bbos == [(None, None, None, None)]
    assert events.of("bbo", "instrument", "at", "seq") == [("XXZ07", chicago("2007-06-12 18:00"), None)]


def test_market_data_changes_no_event(pit):
    quiet = Pit(market_data=False)
    quiet.define("XXZ07", tick="0.25", allocation="time")
    for each in (pit, quiet):
        each.trade("100")
    assert quiet.events == [event for event in pit.events if event["type"] != "bbo"]
