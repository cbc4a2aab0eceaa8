import pytest

from tests.domain.pit import chicago


@pytest.mark.parametrize(
    ("quantity", "price", "time_in_force", "traded", "cancelled"),
    [
        pytest.param(3, None, "day", [2, 1], 0, id="a market order takes any price"),
        pytest.param(9, None, "day", [2, 2], 5, id="a market order's rest is cancelled"),
        pytest.param(9, None, "gtc", [2, 2], 5, id="even if it is good till cancelled"),
        pytest.param(2, "100", "ioc", [2], 0, id="ioc fills"),
        pytest.param(3, "100", "ioc", [2], 1, id="ioc takes what it can"),
        pytest.param(3, "99", "ioc", [], 3, id="ioc finds nothing"),
        pytest.param(4, "150", "fok", [2, 2], 0, id="fok fills across prices"),
        pytest.param(5, "150", "fok", [], 5, id="fok is one short"),
        pytest.param(3, "100", "fok", [], 3, id="fok counts nothing beyond its price"),
        pytest.param(4, None, "fok", [2, 2], 0, id="a market fok fills"),
        pytest.param(5, None, "fok", [], 5, id="a market fok is one short"),
    ],
)
def test_market_ioc_and_fok_orders_never_rest(pit, quantity, price, time_in_force, traded, cancelled):
    pit.sell("near", 2, "100")
    pit.sell("far", 2, "150")
    events = pit.buy("b", quantity, price, time_in_force=time_in_force)
    assert events.types[0] == "order_accepted"
    assert events.of("trade", "quantity") == traded
    assert events.cancelled == ([("b", cancelled, "unfilled")] if cancelled else [])
    assert pit.bids == []


def test_a_market_order_in_an_empty_book_is_accepted_then_cancelled(pit):
    assert pit.sell("s", 1).types == ["order_accepted", "order_cancelled"]


@pytest.mark.parametrize(
    ("placed", "expires", "last_day"),
    [
        pytest.param("2007-06-12 10:00", None, "2007-06-12", id="day"),
        pytest.param("2007-06-12 18:00", None, "2007-06-13", id="day, in the evening"),
        pytest.param("2007-06-16 10:00", None, "2007-06-18", id="day, on a Saturday"),
        pytest.param("2007-07-03 19:00", None, "2007-07-05", id="day, before a holiday"),
        pytest.param("2007-06-12 10:00", "2007-06-12", "2007-06-12", id="gtd today"),
        pytest.param("2007-06-12 10:00", "2007-06-14", "2007-06-14", id="gtd later"),
        pytest.param("2007-06-12 10:00", "2007-06-17", "2007-06-15", id="gtd on a Sunday"),
    ],
)
def test_an_order_expires_as_its_last_trade_date_ends(pit, placed, expires, last_day):
    pit.buy("b", 1, "100", at=placed, time_in_force="gtd" if expires else "day", expires=expires)
    assert pit.clock(f"{last_day} 17:59:59.999999999").cancelled == []
    assert pit.clock(f"{last_day} 18:00").cancelled == [("b", 1, "expired")]


def test_day_orders_day_stops_and_quotes_expire_and_gtc_orders_keep_their_places(pit):
    pit.buy("first", 1, "99", time_in_force="gtc")
    pit.buy("day", 1, "99")
    pit.buy("second", 1, "99", time_in_force="gtc")
    pit.buy("day stop", 1, stop_price="105")
    pit.buy("gtc stop", 1, stop_price="105", time_in_force="gtc")
    pit.quote("q", "99", 1, "101", 1)
    assert pit.clock("2007-06-19 10:00").of("order_cancelled", "id") == ["day", "day stop", "q", "q"]
    assert (pit.bids, pit.asks) == ([("99", "first", 1, 1), ("99", "second", 1, 1)], [])
    assert pit.stops == ["gtc stop"]


def test_expiry_has_its_own_time_and_comes_before_the_command_that_passes_it(pit):
    pit.buy("b", 1, "100")
    events = pit.sell("s", 1, "100", at="2007-06-13 10:00")
    assert events.of("order_cancelled", "id", "at") == [("b", chicago("2007-06-12 18:00"))]
    assert events.trades == []
