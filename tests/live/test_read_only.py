"""Queries and feeds from a server that follows the log: a read-only one, or a standby."""

import asyncio
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from structlog.testing import capture_logs
from websockets.exceptions import InvalidStatus

from services.engine.follower import Follower
from tests.live.test_feeds import HALT, ending_of
from tests.live.test_old_logs import FORMATS, adopt_edition, format_1  # noqa: F401
from tests.live.test_privacy import OWN_QUERIES, QUERIES
from tests.support.command import PATIENCE, eventually
from tests.support.everything import ALPHA, FLOW
from tests.support.flow import SETUP, flow, order
from tests.support.live import Caller, seq_of, types, until
from tests.support.stored import last_seq, sql, store, tamper

BID = order("b", "buy", 1, "100")


@pytest.fixture(params=["read_only", "standby"])
def follower(request, server, start):
    return start(**{request.param: True})


@pytest.fixture
def reader(server, start):
    return start(read_only=True)


def test_every_query_is_answered_as_the_writer_answers_it(database, start):
    asyncio.run(store(database, FLOW[:1]))
    reader = start(read_only=True, rulebook=None)
    asyncio.run(store(database, FLOW))
    writer = start(rulebook=None)
    queries = f"{QUERIES} {OWN_QUERIES} events error-trades order?member={ALPHA}&id={ALPHA}-resting"
    seq = writer.health["seq"]
    assert reader.operator.get("/v1/status", min_seq=seq)["state"] == "read_only"
    for query in queries.removeprefix("status ").split():
        for role, name in (("operator", "staff"), ("member", ALPHA)):
            theirs, ours = (each.caller(role, name).http.get(f"/v1/{query}") for each in (writer, reader))
            assert (ours.status_code, seq_of(ours), seq_of(theirs)) == (200, seq, seq), query
            assert ours.json() == theirs.json(), query


def test_a_caller_reads_its_own_writes(server, follower):
    for number in range(20):
        reply = server.member("A").post(order(f"o{number}", "buy", 1, "100"))
        assert seq_of(reply) == reply.json()["events"][-1]["seq"]
        assert len(follower.member("A").items("/v1/orders", min_seq=seq_of(reply))) == number + 1


def test_audits_and_reports_are_answered(server, follower):
    seq = seq_of(server.operator.post([BID, order("s", "sell", 1, "100")]))
    for path in ("audit/explain/trade?trade_id=1", "instruments/XXZ07/chart?days=1"):
        answer = follower.operator.http.get(f"/v1/{path}&min_seq={seq}")
        assert (answer.status_code, seq_of(answer)) == (200, seq), answer.text
    assert follower.operator.status_of("/v1/reports/daily") == 200


def test_every_route_says_its_seq_and_every_reading_one_takes_min_seq(shared, monkeypatch):
    monkeypatch.setattr("services.engine.source.LONGEST_WAIT", 0.01)
    seq = shared.health["seq"]
    paths = shared.anyone.get("/schema/openapi.json")["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path.startswith("/v1")]
    for method, path in routes:
        needed = [each for each in paths[path][method]["parameters"] if each.get("required")]
        query = {each["name"]: 1 for each in needed if each["in"] == "query"} | {"min_seq": seq + 1}
        answer = shared.operator.http.request(method, re.sub(r"{\w+}", "1", path), params=query, json={})
        assert (answer.status_code, seq_of(answer)) == (400 if path == "/v1/commands" else 503, seq), path
    assert f"up to seq {seq}, and seq {seq + 1} did not come" in answer.json()["message"]
    assert seq_of(shared.anyone.http.get("/v1/status")) == seq
    with pytest.raises(InvalidStatus) as refusal:
        shared.operator.feed(f"public?min_seq={seq + 1}")
    assert refusal.value.response.status_code == 503
    with shared.operator.feed(f"public?min_seq={seq}") as feed:
        assert seq_of(feed.response) == seq


@pytest.mark.parametrize("written", ["x", "-1", "1.0", "٣", "9" * 30])
def test_min_seq_must_be_a_seq(shared, written):
    answer = shared.operator.http.get("/v1/status", params={"min_seq": written})
    assert (answer.status_code, answer.json()["message"][:23]) == (400, "min_seq: expected a seq")
    with pytest.raises(InvalidStatus, match="400"):
        shared.operator.feed(f"public?min_seq={written}")


def test_a_query_waits_for_the_seq_that_it_asks_for(server, follower):
    caller, seq = follower.operator, server.health["seq"] + 1
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(caller.items, "/v1/orders", min_seq=seq)
        assert eventually(lambda: follower.service.source._awaited)
        server.operator.must(BID)
    assert [found["id"] for found in answer.result()] == ["b"]


def test_only_whole_lists_of_commands_are_shown(server, reader, monkeypatch):
    monkeypatch.setattr("services.engine.follower.PAGE", 3)
    shown = []
    source = reader.service.source
    source.listen(lambda _: shown.append(source.durable_seq))
    lists = [[order(f"b{n}-{m}", "buy", 1, "100") for m in range(n)] for n in (1, 7, 2, 3)]
    ends = [seq_of(server.operator.post(each)) for each in (*lists, order("sweep", "sell", 13, "100"))]
    assert reader.operator.items("/v1/orders", min_seq=ends[-1]) == []
    assert ends[-1] in shown
    assert set(shown) <= {ends[0] - 1, *ends}


@pytest.mark.parametrize("path", ["public?instrument=XXZ07&bounds=true", "private"])
def test_a_feed_has_the_writers_messages(server, reader, path):
    commands = [{name: value for name, value in each.items() if name != "at"} for each in flow(120)]
    with server.operator.feed(path) as theirs, reader.operator.feed(path) as ours:
        assert until(ours, "snapshot") == until(theirs, "snapshot")
        for start in range(len(SETUP), len(commands), 3):
            server.operator.send(commands[start : start + 3])
        reader.operator.get("/v1/status", min_seq=server.health["seq"])  # or its last depth follows the halt
        server.operator.must(HALT)
        heard = [until(feed, "trading_halted") for feed in (theirs, ours)]
    for kinds in (lambda kind: kind not in ("depth", "bounds"), lambda kind: kind == "bounds"):
        first, second = ([m | {"number": 0} for m in each if kinds(m["type"])] for each in heard)
        assert first == second
    if path != "private":
        assert {"bbo", "trade", "depth"} <= set(types(heard[1]))
        first, second = ([m | {"number": 0} for m in each if m["type"] == "depth"][-1] for each in heard)
        assert first == second


def test_commands_are_refused_and_only_a_standby_is_not_ready(server, follower):
    before, state = last_seq(server.database), follower.health["state"]
    answer, ready = follower.member("A").post(BID), follower.anyone.status_of("/ready")
    assert (answer.status_code, ready) == {"standby": (503, 503), "read_only": (403, 200)}[state]
    assert state.replace("_", "-") in answer.json()["message"]
    assert f'limitup_state{{state="{state}"}} 1' in follower.anyone.http.get("/metrics").text
    assert last_seq(server.database) == before


def test_a_request_is_looked_up_with_the_end_of_its_auction_window(server, follower):
    terms = {"tick": "1", "allocation": "time", "auction_window": "200 ms"}
    listing = {"type": "list_contract", "instrument": "WWZ07"}
    server.operator.must([{"type": "define_product", "product": "WW", "terms": terms}, listing])
    caller, sender = follower.member("A"), server.member("A")
    assert caller.status_of("/v1/request", key="k") == 404
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(sender.send, order("w", "buy", 1, "5", instrument="WWZ07"), "k")
        assert eventually(lambda: server.operator.events(type="command_queued"))
        assert caller.get("/v1/request", key="k")["events"] == reply.result()
    assert "order_accepted" in types(reply.result())


def test_at_a_takeover_feeds_close_and_resume_with_no_gap(server, start):
    standby = start(standby=True)
    member, source = standby.member("A"), standby.service.source
    with member.feed("private") as feed:
        until(feed, "snapshot")
        server.operator.must(BID)
        (seen,) = until(feed, "order_accepted")
        server.stop()
        assert ending_of(feed) == (4503, "not_serving")
    assert standby.becomes("writer")
    assert isinstance(source, Follower)
    assert source.failure  # so a request that still holds it cannot see what is not durable
    member.must(order("later", "buy", 1, "100"))
    with member.feed(f"private?after={seen['seq']}") as feed:
        assert [message.get("id") for message in until(feed, "snapshot")] == ["later", None]


def test_a_read_only_server_never_takes_over_or_fires_a_timer(server, start):
    reader = start(read_only=True, clock="2007-06-20T10:00:00-05:00")
    (event,) = server.operator.must(BID)
    server.stop()
    status = reader.operator.get("/v1/status", min_seq=event["seq"])
    assert (status["now"], status["trade_date"]) == (event["at"], "2007-06-12")
    assert start().health == {"state": "writer", "seq": event["seq"]}
    assert reader.service.turns == 0


def test_a_revoked_secret_is_refused_and_its_feed_closed(follower):
    member = follower.member("A")
    with member.feed("private") as feed:
        until(feed, "snapshot")
        sql(follower.database, "UPDATE limitup_tokens SET revoked = now()")
        assert member.status_of("/v1/orders") == 401
        assert ending_of(feed) == (4401, "revoked")


def test_only_its_connections_limit_a_senders_feeds(server, start, monkeypatch):
    monkeypatch.setattr("services.api.places.MOST_FEEDS", 1)
    member = start(read_only=True, max_connections=4).member("A")
    with member.feed("public"), member.feed("orders"), pytest.raises(InvalidStatus, match="429"):
        member.feed("public")


def test_a_log_that_goes_back_is_read_again(server, reader):
    before = server.health["seq"]
    seq = seq_of(server.operator.post(BID))
    server.stop()
    with reader.operator.feed(f"public?min_seq={seq}") as feed, capture_logs() as logged:
        until(feed, "snapshot")
        sql(reader.database, "DELETE FROM limitup_snapshots")
        tamper(reader.database, "DELETE FROM limitup_events WHERE notification_id > %s", before)
        assert ending_of(feed) == (4503, "not_serving")
        assert eventually(lambda: reader.health == {"state": "read_only", "seq": before})
    assert reader.operator.items("/v1/orders") == []
    assert any("restored or replaced" in line.get("cause", "") for line in logged)


def test_an_older_format_is_served_and_not_upgraded(format_1, start):  # noqa: F811
    secret = "limitup_of_this_test"
    insert = "INSERT INTO limitup_tokens (role, name, digest) VALUES ('regulator', 'r', sha256(%s))"
    sql(format_1, insert, secret.encode())
    caller = Caller(start(read_only=True, rulebook=None).port, secret)
    with caller.http:
        assert caller.events()[-1]["seq"] == caller.get("/v1/status")["seq"] == last_seq(format_1)
    assert sql(format_1, FORMATS) == [(1,)]


def test_a_newer_edition_ends_it_with_the_cause(database, start, spawn):
    start().stop()
    reader = spawn(database, "--read-only")
    adopt_edition(database, 999)
    assert reader.process.wait(PATIENCE) == 3
    assert "Upgrade Limitup" in reader.said


@pytest.mark.parametrize("option", ["--fix-port=0", "--standby", "--demo"])
def test_options_that_write_do_not_go_with_it(cli, option):
    refused = cli("serve", "--read-only", option)
    assert refused.code == 2
    assert f"{option.partition('=')[0]} does not go with --read-only" in refused.err


def test_it_starts_no_log(limitup, database):
    refused = limitup("serve", "--read-only", "--port=0", database)
    assert refused.code == 2
    assert "There is no log in the schema" in refused.err
    assert sql(database, "SELECT to_regnamespace(%s)", database.schema) == [(None,)]
