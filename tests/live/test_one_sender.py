"""What one sender may take of the server's connections, feeds and readers."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection

import psycopg
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.support.command import PATIENCE, eventually
from tests.support.flow import order
from tests.support.live import HOST, LISTING, Caller, secret_for, until
from tests.support.stored import sql


def request(caller, body=None):
    text = json.dumps(body) if body else ""
    line = "POST /v1/commands" if body else "GET /v1/status"
    head = f"Authorization: Bearer {caller.secret}\r\nContent-Length: {len(text)}"
    return f"{line} HTTP/1.1\r\n{head}\r\n\r\n{text}".encode()


def status_on_a_new_connection(stack, caller):
    connection = stack.enter_context(closing(HTTPConnection(HOST, caller.port, timeout=PATIENCE)))
    connection.request("GET", "/v1/status", headers=caller.headers)
    return connection.getresponse().status


def test_a_sender_has_half_of_the_connections_whatever_its_secrets_and_its_excess_makes_room(start):
    server = start(max_connections=6)
    secrets = [server.member("A"), Caller(server.port, secret_for(server.database, "member", "A"))]
    with ExitStack() as stack:
        statuses = [status_on_a_new_connection(stack, secrets[n % 2]) for n in range(10)]
        assert statuses == [200] * 3 + [429] * 7
        assert server.member("B").status_of("/v1/status") == 200
    assert eventually(lambda: server.member("A").status_of("/v1/status") == 200)


def test_silent_connections_keep_nobody_out(start):
    server = start(max_connections=4)
    with ExitStack() as stack:
        silent = [stack.enter_context(socket.create_connection((HOST, server.port))) for _ in range(8)]
        assert server.member("A").status_of("/v1/status") == 200
        silent[0].sendall(b"GET /health HTTP/1.1\r\n\r\n")
        assert silent[0].recv(4096).startswith(b"HTTP/1.1 503")


def test_requests_count_after_their_connections_are_closed_and_a_refused_order_is_kept(start, held_commits):
    server = start(max_connections=4)
    server.operator.must(LISTING)
    a = server.member("A")
    with held_commits():
        for number in (1, 2):
            with socket.create_connection((HOST, server.port)) as connection:
                connection.sendall(request(a, order(f"o{number}", "buy", 1, "100")))
                assert eventually(lambda number=number: server.service.queue_depth == number)
        refusal = a.post(order("o3", "buy", 1, "100"))
    assert refusal.status_code == 429
    assert "member:A already has 2 requests in progress" in refusal.json()["message"]
    server.stop()
    assert sql(server.database, "SELECT terms->>'id', reason FROM limitup_refusals") == [("o3", "throttled")]


def test_a_senders_feeds_are_limited(server, monkeypatch):
    monkeypatch.setattr("services.api.places.MOST_FEEDS", 2)
    a = server.member("A")
    with a.feed("public"), a.feed("private"), server.member("B").feed("public") as others:
        with pytest.raises(InvalidStatus, match="429") as refusal, a.feed("public"):
            pass
        assert until(others, "snapshot")
    assert b"already has 2 open feeds" in refusal.value.response.body


def test_a_feed_that_is_flooded_with_pings_is_closed(shared):
    with shared.member("A").feed("public") as feed:
        until(feed, "snapshot")
        assert feed.ping().wait(PATIENCE)
        feed.socket.sendall(b"\x89\x80mask" * 2000)
        with pytest.raises(ConnectionClosed):
            feed.recv(PATIENCE)


def test_pipelined_orders_are_all_carried_out_in_order(server):
    a, ids = server.member("A"), [f"o{number}" for number in range(150)]
    with socket.create_connection((HOST, server.port), PATIENCE) as connection:
        connection.sendall(b"".join(request(a, order(each, "buy", 1, "100")) for each in ids))
        answers = b""
        while answers.count(b"order_accepted") < len(ids) and (more := connection.recv(1 << 16)):
            answers += more
    assert [event["id"] for event in a.events(type="order_accepted")] == ids


def test_a_pipelined_request_may_take_as_long_as_the_server_needs(server, held_commits, monkeypatch):
    a = server.member("A")
    monkeypatch.setattr("services.api.connections.PATIENCE", 0.5)
    with socket.create_connection((HOST, server.port), PATIENCE) as connection:
        with held_commits() as is_waiting:
            connection.sendall(request(a) + request(a, order("o", "buy", 1, "100")))
            assert eventually(is_waiting)
            with socket.create_connection((HOST, server.port), PATIENCE) as idle, suppress(ConnectionError):
                assert idle.recv(1) == b""  # so the time allowed has passed
        answers = b""
        while b"order_accepted" not in answers and (more := connection.recv(4096)):
            answers += more
    assert b"order_accepted" in answers


def test_one_senders_reads_leave_connections_to_the_database_for_others(server):
    a, b = server.member("A"), server.member("B")
    table = f"{server.database.schema}.limitup_events"
    waiting = f"SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = '{table}'::regclass"
    with ThreadPoolExecutor(13) as pool, psycopg.connect(server.database.dsn) as connection:
        connection.execute(f"LOCK {table}")
        reads = [pool.submit(a.events) for _ in range(12)]
        assert eventually(lambda: server.service.writer.queries._slots.wanted_by("member:A") == 12)
        reads.append(pool.submit(b.events))
        assert eventually(lambda: sql(server.database, waiting) == [(3,)])
    assert all(read.result() for read in reads)
