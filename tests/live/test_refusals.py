"""Orders that the HTTP gateway refuses are kept, and every command has its time of receipt."""

import json

import psycopg
import pytest

from infrastructure.postgres import refusals as stored
from infrastructure.postgres.schema import MIGRATIONS
from services.engine import refusals

ORDER = {"type": "place_order", "id": "1", "instrument": "XXZ07", "side": "buy", "quantity": 1, "price": "99"}


def rows(server, query):
    """Once the server has stopped, which stores what it still holds."""
    server.stop()
    with psycopg.connect(server.database.dsn, options=f"-c search_path={server.database.schema}") as db:
        return db.execute(query).fetchall()


def kept(server, columns):
    return rows(server, f"SELECT {columns} FROM limitup_refusals ORDER BY number")


def test_each_kind_of_refusal_is_kept_with_its_sender_and_reason(server):
    server.operator.must({"type": "set_risk_limits", "member": "B", "messages_per_second": 1})
    a, b = server.member("A"), server.member("B")
    a.must(ORDER | {"id": "taken"})
    a.send(ORDER | {"id": "keyed"}, key="k")
    answers = [
        a.post(ORDER | {"id": "ten", "quantity": "ten"}),
        a.post(ORDER | {"id": "theirs", "member": "B"}),
        a.post(ORDER | {"id": "again"}, key="k"),
        a.post(ORDER | {"id": "key"}, key="a b"),
        b.post([ORDER | {"id": "fast"}, ORDER | {"id": "faster"}]),
        server.operator.post({"type": "cancel_order", "member": "A", "id": "phoned", "size": 1}),
    ]
    assert [answer.status_code for answer in answers] == [400, 403, 409, 400, 429, 400]
    assert kept(server, "terms->>'id', sender, member, gateway, reason") == [
        ("ten", "member:A", "A", "http", "malformed"),
        ("theirs", "member:A", "A", "http", "forbidden"),
        ("again", "member:A", "A", "http", "key_reused"),
        ("key", "member:A", "A", "http", "malformed"),
        ("fast", "member:B", "B", "http", "throttled"),
        ("faster", "member:B", "B", "http", "throttled"),
        ("phoned", "operator:staff", "A", "http", "malformed"),
    ]


def test_what_is_no_order_or_is_for_no_member_is_not_kept(server):
    answers = [
        server.member("A").post({"type": "halt", "product": "XX", "reason": "Mine"}),
        server.operator.post(ORDER | {"member": "NOBODY", "quantity": "ten"}),
        server.caller("regulator", "cftc").post(ORDER | {"member": "A"}),
        server.anyone.post(ORDER | {"member": "A"}),
    ]
    assert [answer.status_code for answer in answers] == [403, 400, 403, 401]
    assert kept(server, "terms") == []


def test_any_bytes_are_kept_as_short_printable_text(server):
    many = {f"field{number}": "x" * 5000 for number in range(100)} | ORDER
    for body in (
        b'{"id": "\xff\x00',
        json.dumps(ORDER | {"id": "a\x00\x1b[2J\n\ud800", "quantity": [True], "\x00": None}).encode(),
        json.dumps(many).encode(),
    ):
        assert server.member("A").http.post("/v1/commands", content=body).status_code == 400
    (unread,), (hostile,), (long,) = kept(server, "terms")
    assert unread == {"body": r'{"id": "\xff\x00'}
    assert hostile == ORDER | {"id": r"a\x00\x1b[2J\n\ud800", "quantity": "[true]", r"\x00": "null"}
    assert (long["id"], long["field0"], long["..."], len(long)) == ("1", "x" * 77 + "...", "74 more", 33)


def test_a_flood_is_counted_beyond_its_bound_and_displaces_no_other_member(server, start, monkeypatch):
    for module in (refusals, stored):
        monkeypatch.setattr(module, "MOST_KEPT", 3)
    bad = ORDER | {"quantity": "ten"}
    server.member("A").post([bad] * 2)
    server.stop()
    server = start()
    server.member("A").post([bad] * 5)
    server.member("A").post(bad)
    server.member("B").post(bad)
    assert kept(server, "member") == [("A",), ("A",), ("A",), ("B",)]
    counts = rows(server, "SELECT member, refused, kept FROM limitup_refusal_counts ORDER BY 1")
    assert counts == [("A", 8, 3), ("B", 1, 1)]


def test_a_refusal_cannot_be_removed(server):
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        rows(server, "DELETE FROM limitup_refusals")


def test_a_role_that_could_read_the_log_before_the_upgrade_can_read_them_after_it(database, start):
    role = f"{database.schema}_reader"
    released = "".join(path.read_text() for path in sorted(MIGRATIONS.glob("1-*.sql")))
    with psycopg.connect(database.dsn, options=f"-c search_path={database.schema}") as db:
        db.execute(f"CREATE SCHEMA IF NOT EXISTS {database.schema}; {released}")
        db.execute(f"INSERT INTO limitup_format VALUES (1); CREATE ROLE {role}")
        db.execute(f"GRANT SELECT ON limitup_events TO {role}")
    tests = (
        f"has_table_privilege('{role}', 'limitup_{x}', 'SELECT')" for x in ("refusals", "refusal_counts")
    )
    assert rows(start(), f"SELECT {', '.join(tests)}") == [(True, True)]


def test_a_command_has_its_time_of_receipt_which_a_retry_does_not_change(server):
    before = server.operator.get("/v1/status")["now"]
    first = server.member("A").send(ORDER, key="k")
    assert server.member("A").send(ORDER, key="k") == first
    query = "SELECT command->>'received', command->>'at' FROM limitup_log WHERE command->>'id' = '1'"
    ((received, sequenced),) = rows(server, query)
    assert before < received < sequenced


def test_an_order_that_is_refused_for_its_query_string_is_kept(server):
    assert server.member("A").http.post("/v1/commands?dry_run=true", json=ORDER).status_code == 400
    assert kept(server, "terms->>'id', reason") == [("1", "malformed")]
