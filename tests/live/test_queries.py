import pytest

from tests.support.flow import INSTRUMENT, order
from tests.support.live import types


@pytest.fixture(scope="module")
def a(shared):
    """A has bought 3 in three trades, of which staff busted one and repriced another."""
    decide = {"type": "decide_error_trade", "reason": "an error"}
    shared.operator.must(
        [
            *(order(f"s{number}", "sell", 1, "100") for number in range(3)),
            order("filled", "buy", 3, "100"),
            order("iceberg", "buy", 10, "99", display_quantity=2),
            order("bid", "buy", 5, "99"),
            order("low", "buy", 1, "98"),
            order("stop", "buy", 1, stop_price="105"),
            order("offer", "sell", 7, "101"),
            decide | {"trade_id": 1, "outcome": "bust"},
            decide | {"trade_id": 2, "outcome": "adjust", "price": "99.5"},
            {"type": "list_contract", "instrument": "XXH08", "settlement": "100"},
            {
                "type": "define_product",
                "product": "YY",
                "terms": {"tick": "1", "allocation": "time", "daily_limits": ["5"]},
            },
            {"type": "list_contract", "instrument": "YYZ07", "settlement": "50"},
        ]
    )
    return shared.member("A")


@pytest.mark.parametrize(
    "what", ["products", "instruments", "limits", "orders", "trades", "positions", "members"]
)
def test_small_pages_add_up_to_the_whole_list(shared, a, what):
    whole = shared.operator.get(f"/v1/{what}")
    assert whole["next"] is None
    assert len(whole["items"]) > 1
    assert shared.operator.items(f"/v1/{what}", limit=1) == whole["items"]


def test_pages_of_events_skip_and_repeat_nothing(shared, a):
    everything = shared.operator.events(limit=7)
    assert [event["seq"] for event in everything] == list(range(1, shared.health["seq"] + 1))
    assert a.events(limit=2) == a.events()
    assert types(a.events(type="trade", limit=1)) == ["trade"] * 3


def test_a_page_with_nothing_for_the_caller_still_moves_on(shared, a, monkeypatch):
    whole = a.events(type="trade_busted")
    monkeypatch.setattr("services.api.commands.LONGEST_SCAN", 5)
    assert a.get("/v1/events", type="trade_busted") | {"head": 0} == {"events": [], "next": 5, "head": 0}
    assert a.events(type="trade_busted") == whole != []


def test_depth_shows_neither_hidden_size_nor_stops(a):
    depth = a.get(f"/v1/instruments/{INSTRUMENT.lower()}/depth")
    assert depth["bids"] == [{"price": "99", "size": 7, "orders": 2}, {"price": "98", "size": 1, "orders": 1}]
    assert len(a.get(f"/v1/instruments/{INSTRUMENT}/depth", levels=1)["bids"]) == 1


def test_own_orders_include_waiting_stops(a):
    assert [found["id"] for found in a.items("/v1/orders")] == ["bid", "iceberg", "low", "stop"]
    assert a.items("/v1/orders", instrument="XXH08") == []


def test_an_order_that_has_gone_still_has_its_events(a):
    found = a.get("/v1/order", id="filled")
    assert found["live"] == []
    assert types(found["events"]) == ["order_accepted", *["trade"] * 3, "trade_busted", "trade_adjusted"]


def test_trades_and_positions_are_as_corrected(a):
    trades = a.items("/v1/trades", own=True)
    assert [(t["price"], t["outcome"]) for t in trades] == [
        ("100", "bust"),
        ("99.5", "adjust"),
        ("100", None),
    ]
    assert [(line["member"], line["quantity"]) for line in a.items("/v1/positions")] == [("A", 2)]


def test_only_a_member_has_trades_of_its_own(shared, a):
    assert [each["trade_id"] for each in a.get("/v1/trades", own=True, latest=True, limit=2)["items"]] == [
        2,
        3,
    ]
    assert a.items("/v1/trades", own=True, instrument="XXH08") == []
    assert shared.operator.items("/v1/trades", own=True) == []


def test_limits_are_those_in_force(a):
    assert [(each["lower"], each["upper"]) for each in a.items("/v1/limits", product="YY")] == [("45", "55")]


def test_rules_are_those_of_today_or_of_the_date_asked_for(a):
    assert a.get("/v1/products/EU9/rules")["terms"]["crossing_orders"]["written"] == "trade"
    assert a.get("/v1/products/EU9/rules", on="2007-03-29")["terms"]["crossing_orders"]["written"] == "refuse"


@pytest.mark.parametrize(
    ("path", "status", "complaint"),
    [
        ("/v1/events?limit=1001", 400, "limit"),
        ("/v1/events?after=-1", 400, "after"),
        ("/v1/events?type=trad", 400, "did you mean trade?"),
        ("/v1/products/XX/rules?on=soon", 400, "on"),
        ("/v1/order", 400, "id"),
        ("/v1/order?id=s0", 404, "has no order"),
        ("/v1/products/QQ/rules", 404, "QQ"),
        ("/v1/instruments/QQZ07/depth", 404, "QQZ07"),
        ("/v1/nothing", 404, "Not Found"),
        ("/v1/commands", 405, "Method"),
    ],
)
def test_a_bad_query_says_what_is_wrong(a, path, status, complaint):
    refusal = a.http.get(path)
    assert refusal.status_code == status
    assert complaint in refusal.json()["message"]


def test_prices_heed_both_the_product_and_the_instrument(a):
    assert len(a.items("/v1/prices", product="XX", instrument="XXH08")) == 1
    assert a.items("/v1/prices", product="YY", instrument="XXH08") == []


@pytest.mark.parametrize("query", ["orders?member=Z", "positions?member=Z", "positions?instrument=XXZ08"])
def test_a_name_that_does_not_exist_is_not_an_empty_list(shared, a, query):
    assert shared.operator.http.get(f"/v1/{query}").status_code == 404
