"""Routes and feeds, for labels, events, currencies and prices below zero."""

import pytest

from tests.reports.logs import Stored, order
from tests.support.any_shape import (
    LATER,
    RAIN,
    THU,
    TUE,
    UP_TO_THURSDAY,
    WEEKLY,
    delist,
    ending,
    final,
)
from tests.support.live import Running, seq_of, types, until

SETTINGS = {"clock": f"{THU}T10:01:00-05:00", "rulebook": "cbot"}


@pytest.fixture(scope="module")
def servers(new_database):
    """A writer, and a read-only server that follows it."""
    database = Stored(new_database()).run(*UP_TO_THURSDAY).database
    both = [Running(database, **SETTINGS), Running(database, read_only=True, **SETTINGS)]
    yield both
    for server in both:
        server.stop()


@pytest.fixture(params=[0, 1], ids=["writer", "read_only"])
def server(request, servers):
    return servers[request.param]


def test_whatever_carries_money_names_its_currency(server):
    member, currencies = server.member("A"), {"BTC": "EUR", "WX": "USD", "CL": "USDT"}
    for path in ("/v1/products", "/v1/board"):
        assert (
            currencies.items() <= {line["product"]: line["currency"] for line in member.items(path)}.items()
        )
    for path in ("/v1/positions", "/v1/history/settlements", "/v1/prices", "/v1/instruments"):
        named = {line["instrument"]: line["currency"] for line in member.items(path)}
        assert (named["OBTC:W-1 C100"], named[RAIN], named["CLN24"]) == ("EUR", "USD", "USDT")


def test_a_position_outlasts_its_book(server):
    member = server.member("A")
    (line,) = member.items("/v1/positions", instrument=WEEKLY.lower())
    assert (line["quantity"], line["price"], line["awaits_final_price"]) == (2, "110", True)
    with member.feed(f"private?instrument={WEEKLY}") as feed:
        (snapshot,) = until(feed, "snapshot")
    assert (snapshot["positions"], snapshot["orders"]) == ([line], [])
    assert member.status_of(f"/v1/instruments/{WEEKLY}/depth") == 404


def test_a_contract_that_has_ended_says_why_and_does_not_stand_for_its_product(server):
    (line,) = server.member("A").items("/v1/prices", instrument=RAIN)
    assert (line["phase"], line["ended"], line["final_price"], line["payout"]) == (
        "ended",
        "final_price",
        "0",
        "100",
    )
    assert line["notation"]["style"] == "decimal"
    with server.member("A").feed(f"public?instrument={RAIN}") as feed:
        ((shown,),) = [message["instruments"] for message in until(feed, "snapshot")]
    assert (shown["ended"], shown["final_price"]) == ("final_price", "0")


def test_a_path_takes_a_label(server):
    member = server.member("A")
    for name in (LATER, LATER.lower().replace(":", "%3A")):
        assert member.get(f"/v1/instruments/{name}/depth")["instrument"] == LATER
    assert member.get("/v1/series/obtc:w-1")["underlying"] == LATER
    assert [sale["price"] for sale in member.get(f"/v1/instruments/{RAIN}/chart", days=3)["trades"]] == [
        "62.5",
        "90",
    ]


def test_a_members_history_has_labels_and_prices_of_zero(server):
    member = server.member("A")
    fills = [(fill["instrument"], fill["price"]) for fill in member.items("/v1/history/fills", date=TUE)]
    assert {(WEEKLY, "105"), ("CLN24", "-2.5"), ("CLN24", "0")} <= {*fills}
    orders = {each["id"]: each for each in member.items("/v1/history/orders", date=TUE)}
    assert [orders[name]["average_price"] for name in ("below", "zero")] == ["-2.5", "0"]
    assert [orders[name]["reason"] for name in ("gone", "gtc")] == ["delisted", "expired"]


def test_the_audit_routes_take_labels(servers):
    staff = servers[0].operator
    frames = staff.get("/v1/audit/frames", instrument=WEEKLY, date=TUE)["frames"]
    assert any("-€50.00" in frame["words"] for frame in frames)
    refusal = staff.http.get("/v1/reports/large-traders", params={"format": "record", "date": TUE})
    assert (refusal.status_code, "no place for WX" in refusal.text) == (400, True)
    record = staff.http.get(refusal.url.copy_add_param("leave_out", "WX"))
    assert (record.status_code, "BTC  20240612" in record.text, "WX" in record.text) == (200, True, False)


def test_a_feed_follows_a_label_through_delisting_relisting_and_its_final_price(servers, server):
    staff, name = servers[0].operator, f"WX:NEW-{servers.index(server)}"
    with server.member("B").feed(f"public?instrument={name}&bounds=true") as feed:
        until(feed, "snapshot")
        staff.must([ending(name, THU), order("A", name, "buy", 1, name, "10")])
        assert until(feed, "depth")[-1]["bids"] == [{"price": "10", "size": 1, "orders": 1}]
        staff.must([delist(name), ending(name, "2024-07-01")])
        messages = until(feed, "depth")
        told = [kind for kind in types(messages) if kind.startswith(("contract", "trading"))]
        assert told == ["contract_delisted", "trading_ended", "contract_expired", "contract_listed"]
        assert messages[-1]["bids"] == []
        (line,) = [line for line in server.operator.items("/v1/board") if line["product"] == "WX"]
        assert (line["phase"], line["lead"]["instrument"]) == ("open", name)
        seq = seq_of(staff.post([final(name, "100")]))
        assert until(feed, "final_price_set")[-1]["price"] == "100"
    assert server.operator.items("/v1/prices", instrument=name, min_seq=seq)[0]["final_price"] == "100"
