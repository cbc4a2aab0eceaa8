"""The order-by-order feed, candles, and public data without a secret."""

import json
import re
from contextlib import ExitStack

import pytest
from websockets.exceptions import InvalidStatus

from services.api import candle_storing
from services.api.public import PUBLIC_PATHS
from tests.live.test_access import ROUTES, status_for
from tests.live.test_feeds import ending_of
from tests.support.command import PATIENCE, eventually
from tests.support.flow import INSTRUMENT, SETUP, flow, order
from tests.support.live import LISTING, Caller, Running, seq_of, until
from tests.support.rebuilt_book import RebuiltBooks, queues_of
from tests.support.stored import sql

CANDLES = f"/v1/instruments/{INSTRUMENT}/candles"
FLOW = [{name: value for name, value in each.items() if name != "at"} for each in flow(400)[len(SETUP) :]]
LAST = order("last", "buy", 1, "1")


def market_of(server):
    return server.service.writer._sequencer.market


def up_to(feed, seq):
    messages = [json.loads(feed.recv(PATIENCE))]
    while messages[-1]["seq"] < seq:
        messages.append(json.loads(feed.recv(PATIENCE)))
    return messages


def changes_of(messages):
    return [change for message in messages for change in message.get("changes", ())]


def rebuilt(messages):
    books = RebuiltBooks()
    for message in messages:
        books.read(message)
    return books.queues(INSTRUMENT)


@pytest.fixture(scope="module")
def traded(new_database):
    """A writer and a read-only server, with what each one's feeds gave while a seeded flow was sent."""
    writer = Running(new_database(), public_connections=3)
    writer.operator.must(LISTING)
    seq = seq_of(writer.operator.post(FLOW[:100]))
    reader = Running(writer.database, read_only=True, public_connections=3)
    assert market_of(writer).watcher is None
    with ExitStack() as stack:
        callers = {"writer": writer.anyone, "reader": reader.anyone, "own": writer.member("A")}
        feeds = {
            name: stack.enter_context(
                caller.feed(f"orders?min_seq={seq}&own={name == 'own'}", max_queue=None)
            )
            for name, caller in callers.items()
        }
        seen = {name: until(feed, "snapshot") for name, feed in feeds.items()}
        for start in range(100, len(FLOW), 10):
            writer.operator.send(FLOW[start : start + 10])
        seq = seq_of(writer.operator.post(LAST))
        for name, feed in feeds.items():
            seen[name] += up_to(feed, seq)
    yield writer, reader, seen
    reader.stop()
    writer.stop()


@pytest.mark.parametrize("whose", ["writer", "reader", "own"])
def test_the_book_is_rebuilt_from_the_feed(traded, whose):
    writer, _, seen = traded
    assert rebuilt(seen[whose]) == queues_of(market_of(writer).books[INSTRUMENT]) != []
    assert [message["number"] for message in seen[whose]] == list(range(1, len(seen[whose]) + 1))
    assert changes_of(seen["reader"]) == changes_of(seen["writer"])


def test_the_feed_has_only_public_fields_and_stops_looking_with_its_last_reader(traded):
    writer, _, seen = traded
    assert set(re.findall(r'"(\w+)":', json.dumps(seen["writer"]))) == {
        *("number", "type", "seq", "at", "trade_date", "books", "instrument", "bids", "asks", "changes"),
        *("action", "side", "price", "size", "order", "trade_id"),
    }
    assert eventually(lambda: market_of(writer).watcher is None)


def test_a_member_can_tell_its_own_orders_and_no_others(traded):
    writer, _, seen = traded
    (book,) = seen["own"][0]["books"]
    added = [*book["bids"], *book["asks"], *changes_of(seen["own"])]
    marked = {each["order"]: each["own_id"] for each in added if "own_id" in each}
    resting = {
        each["public_id"]: each["id"] for each in writer.member("A").items("/v1/orders") if each["shown"]
    }
    assert {name: marked[name] for *_, name in rebuilt(seen["own"]) if name in marked} == resting != {}
    assert set(marked.values()) <= {each["id"] for each in (*FLOW, LAST) if each["member"] == "A"}


@pytest.mark.parametrize("page", [100_000, 40])
def test_a_resumed_feed_gives_what_was_missed_and_then_a_snapshot(traded, page, monkeypatch):
    monkeypatch.setattr("services.api.resuming.ORDERS_PAGE", page)
    _, reader, seen = traded
    had = seen["own"][:12]
    with reader.member("A").feed(f"orders?own=true&after={had[-1]['seq']}") as feed:
        missed = until(feed, "snapshot")
    assert changes_of(had + missed) == changes_of(seen["own"])
    assert rebuilt(had + missed[:-1]) == rebuilt(missed[-1:])


def test_a_large_snapshot_is_the_same_from_a_child(traded, monkeypatch):
    monkeypatch.setattr("services.queries.feeds.publisher.LARGE_SNAPSHOT", 1)
    writer, _, seen = traded
    with writer.operator.feed(f"orders?instrument={INSTRUMENT}") as feed:
        assert rebuilt(until(feed, "snapshot")) == rebuilt(seen["writer"])


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("orders?own=true", "own: only a member"),
        ("orders?bounds=true", "no parameter"),
        ("candles", "instrument: expected from 1 to 100"),
        (f"candles?instrument={INSTRUMENT}&interval=2m", "interval: expected one of 1s, 1m"),
    ],
)
def test_a_bad_parameter_is_named(traded, path, cause):
    with pytest.raises(InvalidStatus, match="400") as refusal:
        traded[0].operator.feed(path)
    assert cause in refusal.value.response.body.decode()


def test_without_a_secret_only_the_public_routes_answer(traded):
    _, reader, _ = traded
    statuses = {route: status_for(reader.anyone, route) for route in ROUTES if " /v1/" in route}
    answered = {route: status for route, status in statuses.items() if status != 401}
    assert {route.split()[1].replace(":str", "") for route in answered} == PUBLIC_PATHS
    assert answered == {route: ROUTES[route][1][1] for route in answered}
    trades = reader.anyone.items("/v1/trades")
    assert {(trade["buyer"], trade["seller"]) for trade in trades} == {(None, None)}
    assert reader.anyone.items("/v1/trades", own=True) == []
    assert Caller(reader.port, "wrong").status_of("/v1/trades") == 401
    paths = reader.anyone.get("/schema/openapi.json")["paths"]
    assert ({} in paths["/v1/trades"]["get"]["security"], {} in paths["/v1/orders"]["get"]["security"]) == (
        True,
        False,
    )


def test_callers_without_a_secret_have_bounds_of_their_own(server, start, monkeypatch):
    monkeypatch.setattr("services.api.resuming.FURTHEST_RESUME", 2)
    reader = start(read_only=True, public_connections=2)
    with reader.anyone.feed("public"), reader.anyone.feed("orders?after=1") as too_far:
        assert ending_of(too_far) == (4400, "bad_request")
    assert eventually(lambda: not reader._web.context.places._claimed.total())
    with reader.anyone.feed("public"), reader.anyone.feed("orders"):
        assert reader.anyone.status_of("/v1/trades") == 429
        assert reader.member("A").status_of("/v1/trades") == 200


def test_a_standbys_readers_are_dropped_when_it_takes_over_and_can_come_back(server, start):
    standby = start(standby=True)
    with standby.operator.feed("orders") as feed:
        until(feed, "snapshot")
        server.stop()
        assert ending_of(feed) == (4503, "not_serving")
    assert standby.becomes("writer")
    assert market_of(standby).watcher is None
    with standby.operator.feed("orders") as feed:
        until(feed, "snapshot")
        standby.operator.must(LAST)
        assert [change["action"] for change in changes_of(until(feed, "orders"))] == ["add"]


def test_candles_over_several_dates_by_http_and_on_the_feed(start, monkeypatch):
    monkeypatch.setattr(candle_storing, "POLL_SECONDS", 0.05)
    server, names = start(), iter(range(100))
    server.operator.must(LISTING)

    def trade(at, price, quantity=1):
        server.skip_to(f"2007-06-{at}:00-05:00")
        name = f"t{next(names)}"
        server.operator.must([order(name, side, quantity, price) for side in ("buy", "sell")])

    def decide(trade_id, outcome, **more):
        decision = {"type": "decide_error_trade", "trade_id": trade_id, "outcome": outcome, "reason": "x"}
        server.operator.must(decision | more)

    def short(candles):
        return [
            f"{each['start'][8:16]} "
            + " ".join(str(each[name]) for name in ("open", "high", "low", "close", "volume"))
            for each in candles
        ]

    member = server.member("A")
    trade("12T10:01", "100")
    with member.feed(f"candles?instrument={INSTRUMENT}&interval=5m") as feed:
        assert short(until(feed, "snapshot")[0]["candles"]) == ["12T15:00 100 100 100 100 1"]
        trade("12T10:02", "110", 2)
        trade("12T10:06", "90")
        decide(2, "adjust", price="99")
        decide(3, "bust")
        trade("12T10:07", "95")
        trade("14T10:00", "101")
        trade("15T10:00", "102")
        trade("15T11:00", "103")
        assert short(until(feed, "candle")[0] for _ in range(8)) == [
            *("12T15:00 100 110 100 110 3", "12T15:05 90 90 90 90 1"),
            *("12T15:00 100 100 99 99 3", "12T15:05 None None None None 0", "12T15:05 95 95 95 95 1"),
            *("14T15:00 101 101 101 101 1", "15T15:00 102 102 102 102 1", "15T16:00 103 103 103 103 1"),
        ]
    everything = member.items(CANDLES, interval="5m", limit=2, **{"from": "2007-06-01"})
    assert short(everything) == [
        *("12T15:00 100 100 99 99 3", "12T15:05 95 95 95 95 1"),
        *("14T15:00 101 101 101 101 1", "15T15:00 102 102 102 102 1", "15T16:00 103 103 103 103 1"),
    ]
    assert member.items(CANDLES, interval="5m") == everything[3:]
    assert member.items(CANDLES, interval="5m", date="2007-06-12") == everything[:2]
    assert member.items(CANDLES, interval="5m", latest=True, limit=4, to="2007-06-15") == everything[1:]
    days = member.items(CANDLES, interval="1d", to="2007-06-14")
    assert [(each["trade_date"], each["low"], each["volume"]) for each in days] == [
        ("2007-06-12", "95", 4),
        ("2007-06-14", "101", 1),
    ]
    for query in ({"interval": "2m"}, {"date": "2007-06-16"}, {"after": "soon"}, {"date": "x"}):
        assert member.status_of(CANDLES, **query) == 400
    assert member.status_of("/v1/instruments/XXH09/candles") == 404

    # They are the same once they are stored, and the books are then not read.
    monkeypatch.setattr(candle_storing, "WORTHWHILE", 1)
    done = "SELECT count(*) FROM limitup_candles WHERE length = ''"
    assert eventually(lambda: sql(server.database, done) == [(3,)])
    trade("18T10:00", "104")
    assert member.items(CANDLES, interval="5m", limit=2, to="2007-06-15") == everything
    assert member.items(CANDLES, interval="5m", latest=True, limit=4, to="2007-06-15") == everything[1:]
    assert member.items(CANDLES, interval="1d", to="2007-06-14") == days
    sql(server.database, "UPDATE limitup_candles SET volume = 77")
    assert [each["volume"] for each in member.items(CANDLES, interval="1h", date="2007-06-14")] == [77]
