"""Commands over WebSocket, and cancel on disconnect."""

import json
from contextlib import contextmanager

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.live.test_refusals import kept
from tests.support.command import PATIENCE, eventually
from tests.support.flow import order
from tests.support.live import types
from tests.support.stored import disconnect_writer

PROTECTED = "?cancel_on_disconnect=true"


@contextmanager
def session_of(caller, query="", **options):
    with caller.socket(f"/v1/session{query}", **options) as session:
        assert answer(session)["type"] == "session"
        yield session


def answer(session):
    return json.loads(session.recv(PATIENCE))


def ask(session, commands, **more):
    session.send(json.dumps({"commands": commands, **more}))
    return answer(session)


def close_code(session):
    with pytest.raises(ConnectionClosed) as closed:
        answer(session)
    return closed.value.rcvd.code


def live(caller):
    return [each["id"] for each in caller.items("/v1/orders")]


def bid(name):
    return order(name, "buy", 1, "90", time_in_force="gtc")


def test_requests_that_do_not_wait_are_decided_in_order_and_share_keys_with_http(shared):
    member = shared.member("A")
    requests = []
    for number in range(120):
        # A key makes a request wait for the database, and one without must not pass it.
        requests.append({"commands": bid(f"p{number}"), "key": f"p{number}"})
        requests.append({"commands": [{"type": "cancel_order", "id": f"p{number}"}]})
    with session_of(member) as session:
        for ref, request in enumerate(requests):
            session.send(json.dumps(request | {"ref": str(ref)}))
        replies = sorted((answer(session) for _ in requests), key=lambda reply: int(reply["ref"]))
        again = ask(session, bid("p0"), key="p0")
    events = [event for reply in replies for event in reply["events"]]
    assert types(events) == ["order_accepted", "order_cancelled"] * 120
    assert [event["seq"] for event in events] == sorted(event["seq"] for event in events)
    assert all(reply["seq"] >= reply["events"][-1]["seq"] for reply in replies)
    assert again["events"] == member.send(bid("p0"), key="p0") == replies[0]["events"]


def test_nothing_is_answered_before_it_is_durable(server, held_commits):
    with session_of(server.member("A")) as session:
        with held_commits() as is_waiting:
            session.send(json.dumps({"commands": bid("held")}))
            assert eventually(is_waiting)
            with pytest.raises(TimeoutError):
                session.recv(0.1)
        assert types(answer(session)["events"]) == ["order_accepted"]


def test_a_refusal_is_as_over_http_and_is_kept_and_the_session_goes_on(server):
    server.operator.must({"type": "set_risk_limits", "member": "A", "messages_per_second": 2})
    with session_of(server.member("A")) as session:
        ask(session, bid("keyed"), key="k")
        answers = [
            ask(session, bid("ten") | {"quantity": "ten"}, ref="mine"),
            ask(session, bid("theirs") | {"member": "B"}),
            ask(session, bid("again"), key="k"),
            ask(session, bid("key"), key="a b"),
            ask(session, bid("odd"), kye="k"),
            ask(session, bid("ref"), ref="\ud800"),
            ask(session, [bid("fast")] * 3),
            ask(session, {"type": "halt", "product": "XX", "reason": "why not"}),
        ]
        for text in (json.dumps(bid("bare")), "{", b"\xff"):
            session.send(text)
            answers.append(answer(session))
        assert types(ask(session, {"type": "cancel_order", "id": "keyed"})["events"]) == ["order_cancelled"]
        session.send(" " * (1 << 20) + "{}")
        with pytest.raises(ConnectionClosed):
            answer(session)
    assert [each["status"] for each in answers] == [400, 403, 409, 400, 400, 400, 429, 403, 400, 400, 400]
    over_http = server.member("A").post(bid("ten") | {"quantity": "ten"}).json()
    assert answers[0] == {"type": "error", "ref": "mine", "status": 400, **over_http}
    assert [row[:2] for row in kept(server, "terms->>'id', reason, gateway") if row[2] == "websocket"] == [
        ("ten", "malformed"),
        ("theirs", "forbidden"),
        ("again", "key_reused"),
        *((name, "malformed") for name in ("key", "odd", "ref")),
        *[("fast", "throttled")] * 3,
        *((name, "malformed") for name in ("bare", None, None)),
    ]


@pytest.mark.parametrize(
    ("role", "path", "status"),
    [
        ("member", "?cancel_on_disconect=true", 400),
        ("member", "?cancel_on_disconnect=perhaps", 400),
        ("member", "?heartbeat=0", 400),
        ("member", "?name=a%20b", 400),
        ("member", "/", 404),
        ("operator", PROTECTED, 403),
    ],
)
def test_a_faulty_request_for_a_session_gets_no_handshake(shared, role, path, status):
    with pytest.raises(InvalidStatus) as refusal, shared.caller(role, "A").socket(f"/v1/session{path}"):
        pass
    assert refusal.value.response.status_code == status


def test_only_a_logout_or_not_asking_spares_the_orders(shared):
    member = shared.member("A")
    with session_of(member) as session:
        ask(session, bid("unprotected"))
    with session_of(member, PROTECTED) as session:
        session.send(json.dumps({"commands": bid("spared")}))
        session.send(json.dumps({"logout": True}))
        assert (answer(session)["type"], close_code(session)) == ("reply", 1000)
    assert live(member) == ["spared", "unprotected"]
    with session_of(member, PROTECTED) as session:
        for number in range(20):
            session.send(json.dumps({"commands": bid(f"last{number}"), "key": f"last{number}"}))
    assert eventually(lambda: member.events(type="mass_cancelled"))
    assert live(member) == []
    assert member.events(type="mass_cancelled")[0]["reason"] == "Its WebSocket session was disconnected"


def test_a_silent_client_is_dropped_and_one_that_only_answers_pings_is_not(shared):
    a, b = shared.member("A"), shared.member("B")
    with (
        session_of(b, f"{PROTECTED}&heartbeat=1") as idle,
        session_of(a, f"{PROTECTED}&heartbeat=1") as silent,
    ):
        ask(idle, order("idle", "sell", 1, "110"))
        ask(silent, bid("silent"))
        with silent.protocol_mutex:  # it can answer nothing meanwhile
            assert eventually(lambda: live(a) == [])
        assert types(ask(idle, {"type": "cancel_order", "id": "idle"})["events"]) == ["order_cancelled"]


def test_a_session_of_the_same_name_starts_after_the_cancel_for_the_last(shared):
    member = shared.member("A")
    with session_of(member, f"{PROTECTED}&name=bot") as old:
        ask(old, bid("old"))
        with session_of(member, "?name=bot") as new:
            assert live(member) == []
            ask(new, bid("new"))
            assert close_code(old) == 4409
            assert types(ask(new, {"type": "cancel_order", "id": "new"})["events"]) == ["order_cancelled"]


def test_a_revoked_secret_ends_the_session_and_its_orders(shared, cli):
    shared.operator.must({"type": "register_member", "member": "C"})
    with session_of(shared.member("C"), PROTECTED) as session:
        ask(session, bid("revoked") | {"member": "C"})
        assert cli("token", "revoke", "--name=C", shared.database).code == 0
        assert close_code(session) == 4401
    assert shared.operator.items("/v1/orders", member="C") == []


def test_the_next_writer_cancels_before_it_takes_a_command_and_only_once(server, start):
    standby = start(standby=True)
    with pytest.raises(InvalidStatus) as refusal, session_of(standby.member("A")):
        pass
    assert refusal.value.response.status_code == 503
    with (
        session_of(server.member("B"), PROTECTED) as gone,
        session_of(server.member("A"), PROTECTED) as session,
    ):
        ask(gone, order("stays", "sell", 1, "110"))
        gone.send(json.dumps({"logout": True}))
        assert close_code(gone) == 1000
        ask(session, bid("goes"))
        server.stop()
    assert standby.becomes("writer")
    assert live(standby.operator) == ["stays"]

    standby.member("A").must(bid("later"))
    disconnect_writer(standby.database)
    assert eventually(lambda: standby.service.turns == 2)
    assert live(standby.operator) == ["later", "stays"]
