"""The routes that the console needs, with no browser."""

import re
from datetime import UTC, datetime

import pytest
from websockets.exceptions import InvalidStatus

from services.console.routes import STATIC
from services.queries.feeds import publisher as feeds
from services.queries.views.bounds import bounds_of
from tests.support.flow import order
from tests.support.live import HOST, Caller, Running, until
from tests.support.stored import last_seq

CORN = {"instrument": "ZCZ07"}


@pytest.fixture(scope="module")
def server(new_database):
    """A has bought from B at 400 and at 415, and has reported the second twice. C is a bystander."""
    server = Running(new_database(), rulebook="cbot")
    server.operator.must(
        [
            *({"type": "register_member", "member": name} for name in "ABC"),
            {"type": "list_contract", "settlement": "399"} | CORN,
            {"type": "list_contract", "instrument": "ZWZ07", "settlement": "500"},
            {"type": "set_dynamic_limit", "product": "ZC", "band": "19", "reason": "A fast market"},
            *(order(f"{side}{at}", side, 2, at, **CORN) for at in ("400", "415") for side in ("buy", "sell")),
            {"type": "report_error_trade", "member": "A", "trade_id": 2, "reason": "A fat finger"},
            {"type": "report_error_trade", "member": "A", "trade_id": 2, "reason": "Once more"},
        ]
    )
    yield server
    server.stop()


def test_a_preview_is_the_decision_and_only_its_parties_learn_of_either(server):
    staff, before = server.operator, last_seq(server.database)
    preview = staff.get("/v1/error-trades/2/preview")["decision"]
    assert staff.get("/v1/error-trades/2/preview", outcome="bust")["refusal"]["reason"] == "reason_required"
    assert staff.get("/v1/error-trades/9/preview")["refusal"]["reason"] == "unknown_trade"
    assert staff.status_of("/v1/error-trades/2/preview", reference_price="cheap") == 400
    assert last_seq(server.database) == before
    assert [len(server.member(name).items("/v1/error-trades")) for name in "ABC"] == [1, 0, 0]

    decide = {"type": "decide_error_trade", "trade_id": 2}
    for wrong in ({"expected_outcome": "bust"}, {"expected_outcome": "adjust", "expected_price": "405.25"}):
        assert [event["reason"] for event in staff.send(decide | wrong)] == ["not_as_expected"]
    decision, _ = staff.must(decide | {"expected_outcome": "adjust", "expected_price": "405'0"})
    assert decision == preview | {"seq": decision["seq"], "at": decision["at"]}

    (case,), (sellers,) = staff.items("/v1/error-trades"), server.member("B").items("/v1/error-trades")
    assert (case["decision"], [each["reason"] for each in case["reports"]]) == (decision, ["A fat finger"])
    assert (sellers["reports"], sellers["trade"]["buyer"]) == ([], None)
    assert "buy_member" not in sellers["decision"]
    assert server.member("C").items("/v1/error-trades") == []

    staff.must({"type": "decide_error_trade", "trade_id": 1, "outcome": "bust", "reason": "x"})
    assert [case["trade"]["trade_id"] for case in staff.items("/v1/error-trades", limit=1)] == [1, 2]
    corn = next(line for line in staff.items("/v1/board") if line["product"] == "ZC")
    assert (corn["volume"], corn["daily_limit"], corn["step"], corn["lead"]["change"]) == (2, "20", 1, "6")


def test_the_latest_trades_come_in_order(server):
    for limit, numbers in ((1, [2]), (5, [1, 2])):
        page = server.operator.get("/v1/trades", latest=True, limit=limit)
        assert ([trade["trade_id"] for trade in page["items"]], page["next"]) == (numbers, None)


def test_the_feed_carries_on_the_charts_bounds_for_those_who_ask(server):
    member, wheat = server.member("C"), {"instrument": "ZWZ07"}
    with member.feed("public?instrument=ZWZ07&bounds=true") as asked, member.feed("public") as plain:
        until(asked, "snapshot"), until(plain, "snapshot")
        heard = []
        for price in ("501", "502.5"):
            server.operator.must(order(price, "buy", 1, price, **wheat))
            heard.append(until(asked, "bounds")[-1])
            assert "bounds" not in [message["type"] for message in until(plain, "depth")]
    assert [each["band_upper"] for each in heard] == ["506", "507.5"]
    drawn = member.get("/v1/instruments/zwz07/chart")["bounds"][-2:]
    assert [each | {"number": 0} for each in drawn] == [each | {"number": 0} for each in heard]


def test_an_order_has_only_its_own_bounds_worked_out_and_a_change_by_staff_has_all(server, monkeypatch):
    asked = []
    monkeypatch.setattr(
        feeds, "bounds_of", lambda m, book: asked.append(book.instrument) or bounds_of(m, book)
    )
    with server.member("C").feed("public?instrument=ZCZ07&instrument=ZWZ07&bounds=true") as feed:
        until(feed, "snapshot")
        server.operator.must(order("low", "buy", 1, "490", instrument="ZWZ07"))
        until(feed, "depth")
        assert asked == ["ZWZ07"]
        server.operator.must({"type": "set_dynamic_limit", "product": "ZC", "band": "1", "reason": "Calm"})
        bounds = until(feed, "bounds")[-1]
    assert (bounds["instrument"], float(bounds["band_upper"]) - float(bounds["band_lower"])) == ("ZCZ07", 2)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://{own}"}, 200),
        ({"Origin": "https://the-proxy.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://{own}", "Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": f"http://{HOST}:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://["}, 403),
    ],
)
def test_another_origins_page_can_neither_send_commands_nor_open_a_feed(server, headers, status):
    staff, before = server.operator, last_seq(server.database)
    headers = {name: value.format(own=f"{HOST}:{server.port}") for name, value in headers.items()}
    assert staff.http.post("/v1/commands", json={"type": "clock"}, headers=headers).status_code == status
    assert (last_seq(server.database) > before) == (status == 200)
    try:
        with staff.feed("private", additional_headers=staff.headers | headers):
            handshake = 200
    except InvalidStatus as refusal:
        handshake = refusal.response.status_code
    assert handshake == status


def test_the_page_comes_with_a_strict_policy_and_no_cookie(server):
    headers = server.anyone.http.get("/").headers
    policy = headers["content-security-policy"]
    assert all(
        part in policy for part in ("default-src 'none'", "script-src 'self';", "frame-ancestors 'none'")
    )
    assert (headers["referrer-policy"], headers.get("set-cookie")) == ("no-referrer", None)


@pytest.mark.parametrize("name", ["nothing.js", "pages", "%2e%2e/routes.py"])
def test_only_the_consoles_own_files_are_served(server, name):
    assert server.anyone.status_of(f"/console/{name}") == 404


def test_the_files_make_no_markup_from_text_and_keep_their_lines_short():
    lines = [line for path in STATIC.rglob("*.*") for line in path.read_text().splitlines()]
    assert len(lines) > 1000
    assert [
        line for line in lines if len(line) > 110 or re.search(r"\wHTML\b|DOMParser|\beval\(", line)
    ] == []


def test_an_issued_secret_is_its_members_and_a_faulty_request_issues_none(server):
    def issue(**query):
        return server.operator.http.post("/v1/secrets", params=query)

    issued = issue(member="B", expires="2d").json()
    holder = Caller(server.port, issued["secret"])
    with holder.http:
        assert [holder.get("/v1/status")[name] for name in ("role", "name")] == ["member", "B"]
    assert issued["expires"] > datetime.now(UTC).isoformat()
    faults = (
        issue(member="nobody"),
        issue(member="B", expires="2001-01-01"),
        issue(member="B", role="operator"),
    )
    assert [fault.status_code for fault in faults] == [404, 400, 400]
