"""Blocks and EFRPs over HTTP and the feeds."""

from tests.live.test_refusals import kept
from tests.support.flow import off_book
from tests.support.live import types, until


def efrp(id, side, **more):
    return off_book(id, side, 7, "105", kind="efrp", account=f"{id}-account", **more)


def test_only_its_own_member_sees_a_submission_and_everyone_sees_the_trade(server):
    a, b = server.member("A"), server.member("B")
    with b.feed("public") as public, b.feed("private") as private:
        until(public, "snapshot"), until(private, "snapshot")
        reply = a.send(efrp("alpha", "buy"), key="once")
        assert types(reply) == ["order_accepted"]
        assert a.send(efrp("alpha", "buy"), key="once") == reply
        assert [(o["id"], o["off_book"], o["counterparty"]) for o in a.items("/v1/orders")] == [
            ("alpha", "efrp", "B")
        ]
        assert b.items("/v1/orders") == b.get("/v1/instruments/XXZ07/depth")["bids"] == []
        reply = b.must(efrp("bravo", "sell"))
        told, shown = until(private, "trade"), until(public, "trade")
    assert types(reply) == types(told) == ["order_accepted", "trade"]
    assert [(each["type"], each["off_book"]) for each in shown if each["type"] != "depth"] == [
        ("trade", "efrp")
    ]
    assert "bravo" not in str(shown)
    (trade,) = b.items("/v1/trades")
    (fill,) = b.items("/v1/history/fills")
    (order,) = b.items("/v1/history/orders")
    assert (trade["off_book"], fill["off_book"], fill["role"]) == ("efrp", "efrp", "off_book")
    assert (order["off_book"], order["counterparty"], order["status"]) == ("efrp", "A", "filled")
    assert "alpha" not in str([reply, told, shown, trade, fill, order, b.events()])
    (line,) = b.items("/v1/prices", instrument="XXZ07")
    assert (line["last"], line["volume"]) == (None, 7)
    assert b.get("/v1/instruments/XXZ07/chart")["trades"] == []


def test_a_refused_submission_can_be_looked_up_and_what_the_gateway_refuses_is_kept(server):
    server.operator.must({"type": "set_risk_limits", "member": "B", "messages_per_second": 1})
    a, b = server.member("A"), server.member("B")
    a.send(off_book("block", "buy", 7, "105"))
    assert [event["reason"] for event in a.get("/v1/order", id="block")["events"]] == ["below_block_minimum"]
    answers = [
        a.post(efrp("theirs", "sell")),
        a.post(off_book("swap", "buy", 7, "105", kind="swap")),
        b.post([efrp("fast", "sell"), efrp("faster", "sell")]),
    ]
    assert [answer.status_code for answer in answers] == [403, 400, 429]
    assert kept(server, "terms->>'id', reason") == [
        ("theirs", "forbidden"),
        ("swap", "malformed"),
        ("fast", "throttled"),
        ("faster", "throttled"),
    ]
