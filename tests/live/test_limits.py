"""Each limit has a quick and clear refusal, and leaves other callers alone."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from websockets.exceptions import InvalidStatus

from services.engine.throttle import Throttle, Throttled
from tests.support.command import PATIENCE, eventually
from tests.support.flow import order, parsed
from tests.support.live import HOST, Caller, until

CLOCK = {"type": "clock"}


def answer_to(server, request):
    """All that the server says until it hangs up."""
    answer = b""
    with socket.create_connection((HOST, server.port), PATIENCE) as connection, suppress(ConnectionError):
        connection.sendall(request)
        while more := connection.recv(1 << 16):
            answer += more
    return answer


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_may_have_a_mebibyte(shared, chunked):
    def post(size):
        body = b'{"type": "clock"}'.ljust(size)
        return shared.operator.http.post("/v1/commands", content=iter([body]) if chunked else body)

    assert post(1 << 20).status_code == 200
    assert post((1 << 20) + 1).json() == {
        "error": "body_too_large",
        "message": "The body is over 1,048,576 bytes",
    }


def test_a_batch_may_have_a_thousand_commands(shared):
    assert len(shared.operator.send([CLOCK] * 1000)) == 1000
    assert "1,000 commands, got 1,001" in shared.operator.post([CLOCK] * 1001).json()["message"]


def test_a_list_shares_one_limit_on_work_and_its_retry_is_the_same_request(server):
    resting = [order(f"s{n}", "sell", 1000, "100", member="B", display_quantity=1) for n in range(8)]
    server.member("B").must(resting)
    sweeps = [order(f"b{n}", "buy", 2000, "100") for n in range(4)]
    events = server.member("A").send(sweeps, key="k")
    assert [(e["id"], e["reason"]) for e in events if "reason" in e] == [("b3", "too_much_work")]
    assert server.member("A").send(sweeps, key="k") == events
    server.member("A").must(sweeps[3])


def test_headers_that_never_end_are_refused(shared):
    assert answer_to(shared, b"GET /health HTTP/1.1\r\nX: " + b"x" * 70_000).startswith(b"HTTP/1.1 431")


def test_a_full_queue_turns_away_only_the_sender_that_filled_it(server, held_commits, monkeypatch):
    bystander = server.member("A")
    monkeypatch.setattr("services.engine.writer.DEEPEST_QUEUE", 5)
    with ThreadPoolExecutor() as pool, held_commits() as is_waiting:
        pool.submit(server.operator.send, [CLOCK] * 6)
        assert eventually(is_waiting)
        refusal = server.operator.post(CLOCK)
        answer = pool.submit(bystander.send, order("a", "buy", 1, "100"))
        assert eventually(lambda: server.service.queue_depth == 7)
    assert answer.result()[0]["type"] == "order_accepted"
    assert (refusal.status_code, refusal.headers["retry-after"]) == (429, "1")
    server.operator.must(CLOCK)


def test_the_connection_limit_counts_feeds_and_spares_those_who_came_first(start):
    server = start(max_connections=2)
    late = Caller(server.port, server.operator.secret)
    server.operator.must(CLOCK)
    with late.http:
        with server.operator.feed("public") as feed, socket.create_connection((HOST, server.port)):
            until(feed, "snapshot")
            assert "its 2 connections" in late.http.get("/v1/status").json()["message"]
            with pytest.raises(InvalidStatus, match="503"), late.feed("public"):
                pass
            server.operator.must(CLOCK)
        assert eventually(lambda: late.status_of("/v1/status") == 200)


@pytest.mark.parametrize(
    "said",
    [
        "",
        "GET /hea",
        "POST /v1/commands HTTP/1.1\r\nAuthorization: Bearer {}\r\nContent-Length: 9\r\n\r\n[",
    ],
    ids=["nothing", "half a line", "half a body"],
)
def test_a_connection_that_falls_silent_is_closed_and_is_no_server_error(shared, monkeypatch, said):
    monkeypatch.setattr("services.api.connections.PATIENCE", 0.2)
    assert answer_to(shared, said.format(shared.operator.secret).encode()) == b""
    monkeypatch.undo()
    assert 'status="500"' not in shared.anyone.http.get("/metrics").text


def test_blank_lines_after_an_answer_do_not_keep_a_connection(shared, monkeypatch):
    monkeypatch.setattr("services.api.connections.PATIENCE", 1)
    with socket.create_connection((HOST, shared.port), PATIENCE) as connection:
        connection.sendall(b"GET /health HTTP/1.1\r\n\r\n")
        answer = b""
        while not answer.endswith(b"}") and (more := connection.recv(4096)):
            answer += more
        connection.sendall(b"\r\n")
        with suppress(ConnectionError):
            assert connection.recv(1) == b""


def test_a_member_over_its_message_rate_is_refused_at_the_door(server):
    server.operator.must({"type": "set_risk_limits", "member": "A", "messages_per_second": 2})
    batch = [order(f"o{number}", "buy", 1, "100") for number in range(3)]
    refusal = server.member("A").post(batch)
    assert (refusal.status_code, refusal.json()["message"]) == (
        429,
        "A may send 2 messages a second; send a smaller batch",
    )
    server.member("A").must(batch[:2])


def test_the_allowance_refills_evenly_and_cancels_have_their_own():
    now = 0
    throttle = Throttle(lambda: now)
    place, cancel = parsed([order("a", "buy", 1, "1"), {"type": "cancel_order", "member": "A", "id": "a"}])
    throttle.spend("A", 10, [place] * 10)
    throttle.spend("A", 10, [cancel] * 10)
    throttle.spend("B", 10, [place] * 10)
    now = 0.5
    with pytest.raises(Throttled, match="slow down"):
        throttle.spend("A", 10, [cancel] * 5 + [place] * 6)
    throttle.spend("A", 10, [cancel] * 5 + [place] * 5)
