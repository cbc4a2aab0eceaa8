"""Replies, retries, auction windows and the clock."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from domain.exchange import ROUTES
from domain.matching.commands import CancelOrder
from infrastructure.postgres.requests import _FIRST_SEQ
from tests.support.command import eventually
from tests.support.flow import order
from tests.support.live import LISTING, types, until
from tests.support.stored import last_seq, seqs_of, sql

EURO = {"instrument": "EU9Z07"}


@pytest.fixture
def pbot(start):
    """So slow that a window of 5 ms lasts half a second."""
    server = start(speed=0.01)
    server.operator.must([*LISTING, {"type": "list_contract", **EURO}])
    return server


def test_a_member_may_leave_out_its_name_and_the_log_records_the_sender(server):
    command = order("a", "buy", 1, "100")
    del command["member"]
    (accepted,) = server.member("A").send(command)
    assert accepted["member"] == "A"
    senders = sql(server.database, "SELECT command->>'sender' FROM limitup_log WHERE command IS NOT NULL")
    assert {sender for (sender,) in senders} == {"limitup", "operator:staff", "member:A"}


def test_a_refusal_by_rule_is_an_event_and_the_batch_goes_on(server):
    events = server.member("A").send([order("a", "buy", 1, "100.1"), order("b", "buy", 1, "100")])
    assert types(events) == ["command_rejected", "order_accepted"]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (b"", "expected one JSON object"),
        (b"\xff", "UTF-8"),
        (b"[]", "from 1 to 1,000"),
        (b"[" * 100_000, "nested too deeply"),
        (b'[{"type": "clock"}, {"type": "clok"}]', "command 2: type"),
        (b'{"type": "register_member", "member": "\\ud800"}', "member"),
        (b'{"type": "open_exchange"}', "there is no command"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_request_names_its_fault_and_stores_nothing(shared, body, complaint):
    before = last_seq(shared.database)
    refusal = shared.operator.http.post("/v1/commands", content=body)
    assert (refusal.status_code, refusal.json()["error"]) == (400, "bad_request")
    assert complaint in refusal.json()["message"]
    assert last_seq(shared.database) == before


def test_neither_reply_nor_query_nor_feed_comes_before_the_commit(server, held_commits):
    a, operator = server.member("A"), server.operator
    paths = (
        "board",
        "prices",
        "positions",
        "committee",
        "crush-values",
        "error-trades",
        "error-trades/1/preview",
    )
    with ThreadPoolExecutor(10) as pool, a.feed("private") as feed:
        until(feed, "snapshot")
        with held_commits() as is_waiting:
            reply = pool.submit(a.send, order("a", "buy", 1, "100"))
            assert eventually(is_waiting)
            query = pool.submit(operator.items, "/v1/orders")
            others = [pool.submit(operator.get, f"/v1/{what}") for what in paths]
            with pytest.raises(TimeoutError):
                feed.recv(0.3)
            assert not reply.done()
            assert not any(each.done() for each in (query, *others))
        assert types(reply.result()) == types(until(feed, "order_accepted")) == ["order_accepted"]
        assert len(query.result()) == 1
        assert all(each.result() for each in others)


def test_retries_that_overlap_are_carried_out_once(server):
    a, batch = server.member("A"), [order("a", "buy", 1, "100"), order("b", "buy", 1, "99")]
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: a.send(batch, key="k"), range(8)))
    assert replies == [replies[0]] * 8
    assert types(replies[0]) == ["order_accepted"] * 2
    assert last_seq(server.database) == replies[0][-1]["seq"]


def test_a_retry_after_a_restart_gets_the_first_reply(server, start):
    batch = [order(f"o{number}", "buy", 1, "100") for number in range(450)]
    first = server.member("A").send(batch, key="k")
    server.member("A").send(order("later", "buy", 1, "100"), key="other")
    server.stop()
    a = start().member("A")
    assert a.get("/v1/request", key="k")["events"] == a.send(batch, key="k") == first
    assert len(a.items("/v1/orders")) == 451


def test_a_key_belongs_to_one_sender_and_one_request(server):
    a, b, batch = (
        server.member("A"),
        server.member("B"),
        [order("a", "buy", 1, "1"), order("b", "buy", 1, "1")],
    )
    a.send(batch, key="k")
    for other in (batch[:1], batch[::-1], [*batch, order("c", "buy", 1, "1")]):
        assert a.post(other, key="k").status_code == 409
    assert b.status_of("/v1/request", key="k") == 404
    assert types(b.send(order("s", "sell", 1, "101"), key="k")) == ["order_accepted"]


def test_a_key_is_looked_up_in_its_index(server):
    server.operator.send([{"type": "clock"}] * 1000)
    server.operator.send({"type": "clock"}, key="k")
    sql(server.database, "ANALYZE limitup_events")
    plan = sql(server.database, f"EXPLAIN (GENERIC_PLAN) {_FIRST_SEQ}")
    assert "limitup_requests" in str(plan)


def test_a_reply_waits_for_its_auction_window(pbot):
    both = [order("b", "buy", 2, "1.3502", **EURO), order("s", "sell", 2, "1.3500", **EURO)]
    events = pbot.operator.send([*both, order("off", "buy", 1, "1.35001", **EURO)], key="k")
    assert {"auction_held", "trade", "command_rejected"} < set(types(events))
    assert pbot.operator.get("/v1/request", key="k")["events"] == events


def test_a_reply_covers_every_window_that_its_commands_waited_in(pbot):
    first, second = order("a", "buy", 1, "1.35", **EURO), order("b", "buy", 1, "1.35", **EURO)
    events = pbot.member("A").send([first, {"type": "mass_cancel"}, second])
    assert [event["id"] for event in events if event["type"] == "order_accepted"] == ["a", "b"]


def test_timers_fire_on_an_idle_market_at_the_simulated_speed(start):
    server = start(speed=50_000)
    assert eventually(lambda: seqs_of(server.database, "trade_date_began"))
    began = server.operator.events(type="trade_date_began")[0]
    assert (began["trade_date"], began["at"][:19]) == ("2007-06-13", "2007-06-12T23:00:00")


def test_a_simulated_clock_never_starts_before_the_end_of_the_log(start):
    start(clock="2007-06-14T10:00:00-05:00").stop()
    assert start().operator.get("/v1/status")["now"] > "2007-06-14T15:00:00"


def test_a_rule_that_raises_costs_one_request_and_reveals_nothing(server, monkeypatch):
    def faulty(market, command):
        market.books.clear()
        raise KeyError("B's secret order")

    monkeypatch.setitem(ROUTES, CancelOrder, faulty)
    a = server.member("A")
    failure = a.post([order("lost", "buy", 1, "100"), {"type": "cancel_order", "id": "lost"}])
    assert failure.status_code == 500
    assert "secret" not in failure.text
    assert eventually(lambda: a.status_of("/ready") == 200)
    a.must(order("kept", "buy", 1, "100"))
    assert [found["id"] for found in a.items("/v1/orders")] == ["kept"]
