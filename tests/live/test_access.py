"""Every route and every command, with every role and with none."""

import pytest
from litestar.routes import HTTPRoute
from websockets.exceptions import InvalidStatus

from infrastructure.input.commands import USER_COMMANDS
from services.api.app import build_app
from tests.support.flow import INSTRUMENT, order
from tests.support.live import Caller, until
from tests.support.stored import last_seq

ROLES = ("operator", "member", "committee", "regulator")

# Route: a request for it, and the status for no secret, an operator, A, the committee and a regulator.
EVERYONE = (200, 200, 200, 200, 200)
ANY_ROLE = (401, 200, 200, 200, 200)
NOT_COMMITTEE = (401, 200, 200, 403, 200)
# An audit takes a process, so most are asked for with a faulty value: 400 shows that the role got in.
AUDITORS = (401, 400, 403, 403, 400)
NO_MONEY = (401, 400, 400, 403, 400)  # clearing has not started
ROUTES = {
    "GET /": ("", EVERYONE),
    "GET /console/{name:path}": ("", EVERYONE),
    "GET /health": ("", EVERYONE),
    "GET /ready": ("", EVERYONE),
    "GET /metrics": ("", EVERYONE),
    "GET /checkpoint": ("", (404,) * 5),  # nothing is signed
    "GET /v1/checkpoint": ("", ANY_ROLE),
    "GET /v1/proof": ("?seq=1", (401, 404, 404, 404, 404)),
    "GET /schema/openapi.json": ("", EVERYONE),
    "GET /schema": ("", EVERYONE),
    "GET /schema/{path:str}": ("", (404,) * 5),
    "POST /v1/commands": ("", (401, 200, 200, 403, 403)),
    "GET /v1/request": ("?key=never", (401, 404, 404, 404, 404)),
    "GET /v1/events": ("", ANY_ROLE),
    "GET /v1/status": ("", ANY_ROLE),
    "GET /v1/products": ("", ANY_ROLE),
    "GET /v1/products/{product:str}/rules": ("", ANY_ROLE),
    "GET /v1/amendments": ("", ANY_ROLE),
    "GET /v1/instruments": ("", ANY_ROLE),
    "GET /v1/instruments/{instrument:str}/depth": ("", ANY_ROLE),
    "GET /v1/instruments/{instrument:str}/candles": ("", ANY_ROLE),
    "GET /v1/limits": ("", ANY_ROLE),
    "GET /v1/trades": ("", ANY_ROLE),
    "GET /v1/board": ("", ANY_ROLE),
    "GET /v1/final-prices": ("", ANY_ROLE),
    "GET /v1/prices": ("", ANY_ROLE),
    "GET /v1/instruments/{instrument:str}/chart": ("?days=0", (401, 400, 400, 400, 400)),
    "GET /v1/series/{series:str}": ("", (401, 404, 404, 404, 404)),
    "GET /v1/redline": ("?id=SR-PBOT-2007-02", ANY_ROLE),
    "GET /v1/crush-values": ("", ANY_ROLE),
    "GET /v1/committee": ("", (401, 200, 403, 200, 200)),
    "GET /v1/error-trades": ("", NOT_COMMITTEE),
    "GET /v1/error-trades/{trade_id:int}/preview": ("", (401, 200, 403, 403, 200)),
    "GET /v1/orders": ("", NOT_COMMITTEE),
    "GET /v1/order": ("?member=A&id=a", NOT_COMMITTEE),
    "GET /v1/history/orders": ("?member=A", NOT_COMMITTEE),
    "GET /v1/history/fills": ("?member=A", NOT_COMMITTEE),
    "GET /v1/history/settlements": ("?member=A", NOT_COMMITTEE),
    "GET /v1/positions": ("", NOT_COMMITTEE),
    "GET /v1/profit": ("?member=A", NOT_COMMITTEE),
    "POST /v1/secrets": ("?member=A", (401, 200, 403, 403, 403)),
    "GET /v1/members": ("", NOT_COMMITTEE),
    "GET /v1/funds": ("", NO_MONEY),
    "GET /v1/margin": ("?member=A", NO_MONEY),
    "GET /v1/margin/preview": (f"?member=A&instrument={INSTRUMENT}&side=buy&quantity=1", NO_MONEY),
    "GET /v1/calls": ("", NO_MONEY),
    "GET /v1/statement": ("?member=A", NO_MONEY),
    "GET /v1/ledger": ("", AUDITORS),
    "GET /v1/audit/funds": ("?at=%00", AUDITORS),
    "GET /v1/audit/margin": ("?member=%00", AUDITORS),
    "GET /v1/audit/calls": ("?at=%00", AUDITORS),
    "GET /v1/audit/ledger": ("?at=%00", AUDITORS),
    "GET /v1/audit/price-moves": ("?move=%00", AUDITORS),
    "GET /v1/audit/explain/order": ("?id=%00", AUDITORS),
    "GET /v1/audit/explain/trade": ("?trade_id=999", AUDITORS),
    "GET /v1/audit/explain/settlement": ("?instrument=%00", AUDITORS),
    "GET /v1/audit/explain/limit": ("?product=%00", AUDITORS),
    "GET /v1/audit/book": ("?instrument=%00", AUDITORS),
    "GET /v1/audit/cases": ("?case_id=999", AUDITORS),
    "GET /v1/audit/evidence": ("?seq=0", AUDITORS),
    "GET /v1/audit/frames": ("?instrument=%00", AUDITORS),
    "GET /v1/audit/positions": ("?at=%00", AUDITORS),
    "GET /v1/audit/limits": ("?at=%00", AUDITORS),
    "GET /v1/audit/rules": ("?product=%00", AUDITORS),
    "GET /v1/audit/verify": ("?head=%00", AUDITORS),
    "POST /v1/audit/verify": ("?verifier=%00", AUDITORS),
    "GET /v1/audit/export": ("", (401, 200, 403, 403, 200)),
    "GET /v1/audit/what-if": ("?amendment=none&from=2007-06-12", (401, 404, 403, 403, 404)),
    "POST /v1/audit/what-if": ("?from=2007-06-12", AUDITORS),
    "GET /v1/reports": ("", (401, 200, 403, 403, 200)),
    "GET /v1/reports/{name:str}": ("?at=%00", AUDITORS),
    "GET /v1/reports/bundle": ("?at=%00", AUDITORS),
    "GET /v1/filing": ("?id=%00", AUDITORS),
    "FEED /v1/feeds/public": ("", ANY_ROLE),
    "FEED /v1/feeds/private": ("", ANY_ROLE),
    "FEED /v1/session": ("", ANY_ROLE),
    "FEED /v1/feeds/orders": ("", ANY_ROLE),
    "FEED /v1/feeds/candles": (f"?instrument={INSTRUMENT}", ANY_ROLE),
}
PARAMETERS = {
    "{product:str}": "XX",
    "{instrument:str}": INSTRUMENT,
    "{path:str}": "other",
    "{name:str}": "daily",
    "{name:path}": "main.js",
    "{series:str}": "OXXZ07",
    "{trade_id:int}": "1",
}

# Command: who may send it, and its fields.
TRADERS, STAFF, COMMITTEE = {"operator", "member"}, {"operator"}, {"committee"}
A, XX, WHY = {"member": "A"}, {"instrument": INSTRUMENT}, {"reason": "a test"}
COMMANDS = {
    "place_order": (TRADERS, A | XX | {"id": "1", "side": "buy", "quantity": 1, "price": "1"}),
    "amend_order": (TRADERS, A | {"id": "1", "quantity": 2}),
    "cancel_order": (TRADERS, A | {"id": "1"}),
    "quote": (TRADERS, A | XX | {"id": "q", "bid": "1", "bid_size": 1, "ask": "2", "ask_size": 1}),
    "submit_off_book": (
        TRADERS,
        A | XX | {"id": "o", "kind": "efrp", "side": "buy", "quantity": 1, "price": "1", "counterparty": "B"},
    ),
    "mass_cancel": (TRADERS, A),
    "suspend_member": (TRADERS, A | WHY),
    "report_error_trade": (TRADERS, A | {"trade_id": 1}),
    "exercise_option": (TRADERS, A | XX | {"quantity": 1}),
    "decline_exercise": (TRADERS, A | XX | {"quantity": 1}),
    "set_crush_value": (COMMITTEE, XX | {"value": "1", "basis": "a test", "by": "Ann"}),
    "sign_crush_value": (COMMITTEE, XX | {"by": "Ann"}),
    "tender_delivery": (TRADERS, A | XX | {"quantity": 1}),
    "transfer_position": (STAFF, XX | WHY | {"quantity": 1, "from_member": "A", "to_member": "B"}),
    "start_clearing": (STAFF, {"currency": "EUR"}),  # which is refused, so that no later order needs funds
    "deposit": (STAFF, A | {"amount": "1", "reference": "in"}),
    "withdraw": (STAFF, A | {"amount": "1", "reference": "out"}),
    "set_credit_line": (STAFF, A | {"amount": "1"}),
    "clock": (STAFF, {}),
    "register_member": (STAFF, A),
    "reinstate_member": (STAFF, A | WHY),
    "set_risk_limits": (STAFF, A),
    "set_account_owner": (STAFF, A | {"owner": "Acme"}),
    "set_hedge_exemption": (STAFF, WHY | {"owner": "Acme", "product": "XX", "all_months_limit": 9}),
    "set_reporting_code": (STAFF, {"kind": "exchange", "code": "99"}),
    "define_product": (
        STAFF,
        {"product": "YY", "terms": {"tick": 1, "allocation": "time", "daily_limits": [4]}},
    ),
    "list_contract": (STAFF, {"instrument": "XXH08", "last_trade_date": "2008-03-14"}),
    "delist_contract": (STAFF, WHY | {"instrument": "XXH08"}),
    "keep_listed": (STAFF, {"product": "YY", "months": 0}),
    "set_final_price": (STAFF, XX | {"price": "100", "source": "a test"}),
    "settle": (STAFF, XX | {"price": "100"}),
    "set_dynamic_limit": (STAFF, WHY | {"product": "EU9", "band": "1"}),
    "set_daily_limit": (STAFF, WHY | {"product": "YY", "limit": "5"}),
    "set_circuit_breaker_base": (STAFF, {"product": "XX", "price": "100"}),
    "decide_error_trade": (STAFF, {"trade_id": 1}),
    "open_case": (STAFF, XX | {"pattern": "spoofing", "subject": "A"}),
    "note_case": (STAFF, {"case_id": 1, "note": "a test"}),
    "close_case": (STAFF, {"case_id": 1, "outcome": "no_action", "note": "a test"}),
    "halt": (STAFF, WHY | {"product": "EU9"}),
    "resume": (STAFF, WHY | {"product": "EU9"}),
    "set_early_close": (STAFF, {"product": "XX", "date": "2007-08-03", "time": "12:00"}),
    "add_holiday": (STAFF, {"date": "2007-08-01"}),
    "remove_holiday": (STAFF, {"date": "2007-08-01"}),
    "propose_amendment": (
        STAFF,
        {"id": "p", "procedure": "approval", "summary": "s", "changes": {"XX": {"daily_limits": ["4", "6"]}}},
    ),
    "approve_amendment": (STAFF, {"id": "p", "effective": "2007-08-02"}),
    "withdraw_amendment": (STAFF, {"id": "p"}),
    "set_exercise_deadline": (STAFF, WHY | {"product": "XX", "deadline": "16:00"}),
    "set_expiry_price": (STAFF, XX | WHY | {"price": "1"}),
    "appoint_committee_member": (STAFF, {"name": "Ann"}),
    "remove_committee_member": (STAFF, {"name": "Ann"}),
}


@pytest.fixture(scope="module")
def callers(shared):
    shared.operator.must(order("a", "buy", 1, "99"))
    names = {"operator": "staff", "member": "A", "committee": "Ann", "regulator": "CFTC"}
    return {role: shared.caller(role, names[role]) for role in ROLES}


def status_for(caller, route):
    method, path = route.split()
    for parameter, value in PARAMETERS.items():
        path = path.replace(parameter, value)
    if path == "/v1/session":
        try:
            with caller.socket(path) as session:
                return until(session, "session") and 200
        except InvalidStatus as refusal:
            return refusal.response.status_code
    if method == "FEED":
        try:
            with caller.feed(path.rpartition("/")[2] + ROUTES[route][0]) as feed:
                return until(feed, "snapshot") and 200
        except InvalidStatus as refusal:
            return refusal.response.status_code
    body = {"type": "cancel_order", "member": "A", "id": "none"} if method == "POST" else None
    return caller.http.request(method, path + ROUTES[route][0], json=body).status_code


def test_the_tables_cover_every_route_and_command():
    routes = {
        f"{method} {route.path}"
        for route in build_app(None).routes
        for method in (route.methods - {"OPTIONS"} if isinstance(route, HTTPRoute) else ["FEED"])
    }
    assert routes == set(ROUTES)
    assert set(USER_COMMANDS) == set(COMMANDS)


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_answers_only_its_roles(shared, callers, route):
    assert tuple(status_for(each, route) for each in (shared.anyone, *callers.values())) == ROUTES[route][1]


def test_a_wrong_secret_is_no_better_than_none(shared, callers):
    stranger = Caller(shared.port, callers["operator"].secret + "0")
    with stranger.http:
        assert {route: status_for(stranger, route) for route in ROUTES} == {
            route: statuses[0] for route, (_, statuses) in ROUTES.items()
        }


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_command_is_taken_only_from_its_roles(shared, callers, kind):
    allowed, command = COMMANDS[kind][0], {"type": kind} | COMMANDS[kind][1]
    before = last_seq(shared.database)
    assert shared.anyone.post(command).status_code == 401
    for role in set(ROLES) - allowed:
        assert callers[role].post(command).status_code == 403
    for field, role in (("member", "member"), ("by", "committee")):
        if field in command:
            assert callers[role].post(command | {field: "B"}).status_code == 403
    assert last_seq(shared.database) == before
    for role in allowed:
        events = callers[role].send(command, key=kind)
        assert events
        assert callers[role].send(command, key=kind) == events


def test_one_forbidden_command_stops_the_whole_batch(shared, callers):
    before = last_seq(shared.database)
    assert callers["member"].post([order("x", "buy", 1, "1"), order("y", "sell", 1, "2")]).status_code == 403
    assert last_seq(shared.database) == before


@pytest.mark.parametrize("path", ["/v1/orders", "/v1/order", "/v1/positions"])
def test_a_member_may_not_ask_about_another(callers, path):
    more = {"id": "a"} if path == "/v1/order" else {}
    assert callers["member"].status_of(path, member="B", **more) == 403


@pytest.mark.parametrize("field", ["sender", "request", "at"])
def test_a_caller_cannot_set_what_the_exchange_stamps(callers, field):
    refusal = callers["operator"].post({"type": "clock", field: "2030-01-01T00:00:00Z"})
    assert refusal.status_code == 400
    assert field in refusal.json()["message"]
