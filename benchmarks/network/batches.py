"""Batched HTTP: one connection, and one request at a time."""

import json
from collections.abc import Sequence
from contextlib import closing
from decimal import Decimal
from http.client import HTTPConnection

import msgspec

from benchmarks.network.script import Order, script_of
from benchmarks.network.server import HOST, PATIENCE, serving
from benchmarks.outcome import Fill, Outcome, key_of
from benchmarks.stopwatch import stopwatch
from domain.messages import Command, type_of
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database

BATCH = 500


def http_throughput(commands: Sequence[Command], database: Database) -> Outcome:
    """Timed from the first request to the last durable reply."""
    script = script_of(commands)
    orders = script.orders
    bodies = [_body(orders[start : start + BATCH]) for start in range(0, len(orders), BATCH)]
    with (
        serving(script, database, fix=False) as server,
        closing(HTTPConnection(HOST, server.http_port, timeout=PATIENCE)) as connection,
    ):
        _ask(connection, server.secret, "GET", "/v1/status")
        with stopwatch() as timing:
            replies = [_ask(connection, server.secret, "POST", "/v1/commands", body) for body in bodies]
    events = [event for reply in replies for event in json.loads(reply)["events"]]
    fills = [
        Fill(
            key_of(event["buy_member"], event["buy_id"]),
            key_of(event["sell_member"], event["sell_id"]),
            event["quantity"],
            Decimal(event["price"]),
        )
        for event in events
        if event["type"] == "trade"
    ]
    answers = {(event["type"], event["seq"]) for event in events}
    unanswered = sum((type_of(first), first.seq) not in answers for first, *_ in script.events)
    script.check(fills, unanswered)
    return Outcome(len(orders), timing.seconds, fills, timing.cpu)


def _body(orders: list[Order]) -> bytes:
    stamped = ("at", "sender")
    fields = msgspec.to_builtins(orders)
    return msgspec.json.encode([{name: one[name] for name in one if name not in stamped} for one in fields])


def _ask(connection: HTTPConnection, secret: str, method: str, path: str, body: bytes | None = None) -> bytes:
    connection.request(method, path, body, {"Authorization": f"Bearer {secret}"})
    response = connection.getresponse()
    reply = response.read()
    if response.status != 200:
        raise Failure(f"The server answered {response.status}: {reply.decode()}")
    return reply
