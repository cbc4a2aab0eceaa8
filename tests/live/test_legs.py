"""Queries about an instrument count what spreads and the crush do in it."""

import pytest

from tests.live.test_feed_filters import LISTED, TRADED
from tests.reports.logs import MON, Stored


@pytest.fixture
def server(database, start):
    Stored(database).run(*LISTED, *TRADED)
    return start(clock=f"{MON}T10:01:00-05:00", rulebook="cbot")


def test_a_month_that_traded_only_as_a_leg_has_that_volume(server):
    volumes = {n["instrument"]: (n["volume"], n["leg_volume"]) for n in server.operator.items("/v1/prices")}
    assert (volumes["ZSQ07"], volumes["ZSN07-ZSQ07"], volumes["SOMN07"]) == ((0, 3), (3, 0), (2, 0))
    server.operator.must({"type": "decide_error_trade", "trade_id": 1, "outcome": "bust", "reason": "x"})
    assert server.operator.items("/v1/prices", instrument="ZSQ07")[0]["leg_volume"] == 0


def test_own_trades_in_a_month_include_its_spreads(server):
    (trade,) = server.member("A").items("/v1/trades", instrument="ZSQ07", own=True)
    assert [(leg["instrument"], leg["quantity"]) for leg in trade["legs"]] == [("ZSN07", 3), ("ZSQ07", -3)]
    assert server.member("A").items("/v1/trades", instrument="ZSQ07") == []
    assert server.member("A").items("/v1/positions", instrument="ZSN07-ZSQ07") == []


def test_a_crush_names_its_halted_legs(server):
    server.operator.must({"type": "halt", "product": "ZS", "reason": "x"})
    products = {n["product"]: (n["halted"], n["halted_legs"]) for n in server.operator.items("/v1/products")}
    assert (products["SOM"], products["ZS"], products["ZM"]) == ((False, ["ZS"]), (True, []), (False, []))
