import asyncio
import socket

import pytest
from websockets.exceptions import ConnectionClosed

from infrastructure.postgres.tokens import revoke_tokens
from tests.support.command import eventually
from tests.support.flow import INSTRUMENT, order
from tests.support.live import HOST, LISTING, Caller, types, until
from tests.support.stored import disconnect_writer

HALT = {"type": "halt", "product": "XX", "reason": "a test"}


def ending_of(feed):
    with pytest.raises(ConnectionClosed) as closed:
        until(feed, "the end")
    return closed.value.rcvd.code, closed.value.rcvd.reason


def test_the_public_feed_is_a_snapshot_and_then_numbered_updates(server):
    server.operator.must(order("s", "sell", 5, "100"))
    with server.member("A").feed("public") as feed:
        (snapshot,) = until(feed, "snapshot")
        server.operator.must(order("b", "buy", 2, "100"))
        updates = until(feed, "depth")
        server.operator.must({"type": "decide_error_trade", "trade_id": 1, "outcome": "bust", "reason": "x"})
        server.operator.must(HALT)
        updates += until(feed, "trading_halted")
    assert snapshot["depth"][0]["asks"] == [{"price": "100", "size": 5, "orders": 1}]
    assert snapshot["instruments"][0]["phase"] == "open"
    assert types(updates)[:5] == ["trade", "bbo", "depth", "trade_busted", "system_message"]
    assert (updates[1]["ask_size"], updates[2]["asks"][0]["size"]) == (3, 3)
    assert [message["number"] for message in (snapshot, *updates)] == list(range(1, len(updates) + 2))


def test_a_stop_sends_no_depth_that_would_show_its_instrument(server):
    with server.member("B").feed("public") as feed:
        until(feed, "snapshot")
        server.operator.must(order("stop", "buy", 1, "105", stop_price="105"))
        server.operator.must({"type": "amend_order", "member": "A", "id": "stop", "stop_price": "104"})
        server.operator.must(HALT)
        assert types(until(feed, "trading_halted")) == ["trading_halted"]


def test_the_private_feed_has_own_orders_and_fills(server):
    server.operator.must([order("b", "buy", 5, "100"), order("s1", "sell", 1, "100")])
    with server.member("A").feed("private") as feed:
        (snapshot,) = until(feed, "snapshot")
        server.operator.must([order("s2", "sell", 1, "100"), {"type": "mass_cancel", "member": "A"}])
        updates = until(feed, "mass_cancelled")
    assert [(found["id"], found["remaining"]) for found in snapshot["orders"]] == [("b", 4)]
    assert [line["quantity"] for line in snapshot["positions"]] == [1]
    assert types(updates) == ["trade", "order_cancelled", "mass_cancelled"]


def test_a_feed_can_be_narrowed_to_instruments(server):
    server.operator.must({"type": "list_contract", "instrument": "XXH08"})
    with server.member("A").feed("public?instrument=xxh08") as feed:
        assert len(until(feed, "snapshot")[0]["depth"]) == 1
        server.operator.must([order("z", "buy", 1, "100"), order("h", "buy", 1, "100", instrument="XXH08")])
        assert {message["instrument"] for message in until(feed, "depth")} == {"XXH08"}


def test_resuming_gives_what_was_missed_then_a_snapshot_then_the_rest(server, start):
    (seen,) = server.member("A").send(order("seen", "buy", 1, "100"))
    missed = server.member("A").send([order(f"o{number}", "buy", 1, "100") for number in range(600)])
    server.stop()
    a = start().member("A")
    with a.feed(f"private?after={seen['seq']}") as feed:
        *replayed, snapshot = until(feed, "snapshot")
        (last,) = a.send(order("last", "buy", 1, "100"))
        assert until(feed, "order_accepted") == [last | {"number": 602}]
    assert replayed == [event | {"number": number} for number, event in enumerate(missed, 1)]
    assert snapshot["seq"] == missed[-1]["seq"]


@pytest.mark.parametrize("after", ["x", "-1", "99999"])
def test_resuming_from_outside_the_log_is_refused(shared, after):
    with shared.operator.feed(f"public?after={after}") as feed:
        assert ending_of(feed) == (4400, "bad_request")


def test_a_browser_gives_its_secret_as_a_subprotocol_and_it_is_not_echoed(shared):
    with shared.anyone.feed("public", subprotocols=["limitup", shared.operator.secret]) as feed:
        assert feed.subprotocol == "limitup"
        assert until(feed, "snapshot")[0]["depth"][0]["instrument"] == INSTRUMENT


def test_revoking_a_secret_closes_its_feeds_and_no_others(server):
    async def revoke():
        async with server.database.connect() as connection:
            await revoke_tokens(connection, [2])

    with server.member("A").feed("private") as revoked, server.member("B").feed("private") as kept:
        until(revoked, "snapshot"), until(kept, "snapshot")
        asyncio.run(revoke())
        assert ending_of(revoked) == (4401, "revoked")
        server.member("B").must(order("s", "sell", 1, "100"))
        assert types(until(kept, "order_accepted")) == ["order_accepted"]


def test_feeds_close_when_the_server_stops_being_the_writer(server):
    with server.operator.feed("public") as feed:
        until(feed, "snapshot")
        disconnect_writer(server.database)
        assert ending_of(feed) == (4503, "not_serving")


def test_a_reader_that_does_not_read_is_dropped_and_matching_goes_on(start, monkeypatch):
    server = start(max_connections=3)
    server.operator.must(LISTING)
    monkeypatch.setattr("services.queries.feeds.subscription.DEEPEST_BACKLOG", 500)
    monkeypatch.setattr("services.api.sockets.CLOSING_SECONDS", 0.1)
    monkeypatch.setattr("services.api.feed_connection.DRAIN", 0.1)
    wordy = {"reason": "x" * 2000}
    batch = [HALT | wordy, HALT | wordy | {"type": "resume"}] * 20
    stalled = socket.socket()
    stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    stalled.connect((HOST, server.port))
    with server.operator.feed("public", sock=stalled, max_queue=1, ping_interval=None):
        assert eventually(lambda: "subscribers 1.0" in server.anyone.http.get("/metrics").text)
        assert eventually(
            lambda: (
                server.operator.must(batch) and "subscribers 0.0" in server.anyone.http.get("/metrics").text
            )
        )
        assert 'limitup_feed_ends_total{why="too_slow"} 1.0' in server.anyone.http.get("/metrics").text
        server.operator.must(order("b", "buy", 1, "100"))
        newcomer = Caller(server.port)
        with newcomer.http:  # gets the reader's place, while the other two keep theirs
            assert eventually(
                lambda: (
                    server.health
                    and server.operator.get("/v1/status")
                    and newcomer.status_of("/health") == 200
                )
            )
