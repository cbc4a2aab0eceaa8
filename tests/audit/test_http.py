"""The auditing routes of a real `limitup serve`, beside the commands that they run."""

import json
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import httpx
import psycopg
import pytest

from services.api.worker import LONGEST_QUEUE, MOST_AT_ONCE
from tests.support.command import PATIENCE, Installed, eventually
from tests.support.stored import sql

JSON, LINES = "application/json", "application/x-ndjson"
DRAFT = {"type": "propose_amendment", "id": "d", "procedure": "approval", "summary": "x"}
DRAFT["changes"] = {"ZC": {"daily_limits": ["10"]}}
NOON = "2008-06-02T17:00:00Z"

# A route, its media type, and the command that gives the same.
ROUTES = [
    ("audit/explain/order?id=again&member=A&date=2008-06-02", JSON, "explain order again --date=2008-06-02"),
    ("audit/explain/trade?trade_id=1", JSON, "explain trade 1"),
    ("audit/explain/limit?product=ZC&date=2008-06-03", JSON, "explain limit ZC --date=2008-06-03"),
    (
        "audit/explain/settlement?instrument=ZCZ08&date=2008-06-03",
        JSON,
        "explain settlement ZCZ08 --date=2008-06-03",
    ),
    (f"audit/book?instrument=ZCN08&at={NOON}", LINES, f"book ZCN08 --at={NOON}"),
    ("audit/positions?date=2008-06-02", LINES, "positions --date=2008-06-02"),
    (f"audit/limits?at={NOON}", LINES, f"limits --at={NOON}"),
    ("audit/rules?product=ZC&seq=100", LINES, "rulebook show ZC --seq=100"),
    ("audit/verify", JSON, "verify --format=jsonl"),
    ("audit/verify?from=2008-06-04&jobs=2", JSON, "verify --from=2008-06-04 --jobs=2 --format=jsonl"),
    ("audit/what-if?amendment=S-5733&from=2008-06-02", JSON, "what-if --amendment=S-5733 --from=2008-06-02"),
    ("reports/trades?date=2008-06-02&format=csv", "text/csv", "report trades --date=2008-06-02 --format=csv"),
    ("filing?id=S-5733&format=html", "text/html", "filing S-5733 --format=html"),
]
FORMATS = {JSON: ["--format=json"], LINES: ["--format=jsonl"]}


@pytest.fixture(scope="module")
def server(played, new_database, tmp_path_factory):
    database, folder = played.stored_in(new_database()), tmp_path_factory.mktemp("server")
    with Installed(folder) as limitup, httpx.Client(timeout=PATIENCE, trust_env=False) as client:
        process = limitup.start("serve", "--port=0", "--clock=2008-06-04T10:00:01-05:00", database)
        listening = next(json.loads(line) for line in process.stderr if b'"listening"' in line)
        client.base_url = f"http://127.0.0.1:{listening['port']}/v1/"
        yield SimpleNamespace(database=database, folder=folder, client=client, secrets={})


@pytest.fixture
def ask(server, cli):
    for role, name in [("regulator", "cftc"), ("operator", "ann"), ("member", "A"), ("committee", "pit")]:
        if role not in server.secrets:
            server.secrets[role] = cli("token", "create", "--role", role, "--name", name, server.database).ok

    def ask(path, role="regulator", **options):
        headers = {"Authorization": f"Bearer {server.secrets[role].strip()}"} if role else {}
        return server.client.request("POST" if "json" in options else "GET", path, headers=headers, **options)

    return ask


def test_each_route_gives_what_its_command_gives_beside_the_server(server, ask, cli):
    with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        answers = pool.map(ask, [path for path, _, _ in ROUTES])
        for answer, (path, media_type, command) in zip(answers, ROUTES, strict=True):
            form = [] if "--format" in command else FORMATS[media_type]
            assert answer.text == cli(*command.split(), *form, server.database).ok != "", path
            assert answer.headers["content-type"].startswith(media_type), path


def test_openapi_declares_each_routes_media_type(server):
    paths = server.client.get(server.client.base_url.join("/schema/openapi.json")).json()["paths"]
    for path, media_type, _ in [*ROUTES, ("audit/export", "application/gzip", "")]:
        route = "/v1/" + path.partition("?")[0].replace("/trades", "/{name}")
        assert media_type in paths[route]["get"]["responses"]["200"]["content"], path


def test_an_export_is_the_commands_own_bytes(server, ask, cli, tmp_path):
    cli("export", "log.gz", server.database)
    assert ask("audit/export", "operator").content == (tmp_path / "log.gz").read_bytes()


def test_a_draft_is_studied_and_not_proposed(server, ask, cli, file_of):
    arguments = "--amendment", file_of([DRAFT]), "--from=2008-06-02", "--format=json"
    answer = ask("audit/what-if?from=2008-06-02", json=DRAFT)
    assert [answer.json()] == cli("what-if", *arguments, server.database).json
    assert ask("audit/what-if?from=2008-06-02&amendment=d").status_code == 404


def test_damage_is_verifys_answer(ask):
    answer = ask(f"audit/verify?head={'0' * 64}")
    assert (answer.status_code, answer.json()["type"]) == (200, "damaged")


@pytest.mark.parametrize(("role", "status"), [(None, 401), ("member", 403), ("committee", 403)])
def test_only_operators_and_regulators_may_audit(ask, role, status):
    answers = [ask(path, role) for path in ["audit/export", *(route[0] for route in ROUTES)]]
    answers.append(ask("audit/what-if?from=2008-06-02", role, json=DRAFT))
    assert {answer.status_code for answer in answers} == {status}


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("audit/explain/order?id=--help", 400, 'There is no order "--help"'),
        ("audit/explain/order?id=a%00b", 400, "control character"),
        ("audit/explain/trade?trade_id=0", 400, "trade_id"),
        ("audit/what-if?amendment=draft.json&from=2008-06-02", 404, "There is no amendment"),
        ("reports/daily?format=pdf", 400, "format"),
        ("audit/book", 400, "instrument"),
    ],
)
def test_a_callers_text_is_never_an_option_or_a_file_and_a_fault_is_named(server, ask, path, status, message):
    (server.folder / "draft.json").write_text(json.dumps(DRAFT))
    answer = ask(path)
    assert answer.status_code == status
    assert message in answer.json()["message"]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("audit/explain/limit?product=ZC&date=soon", "date: expected"),
        ("audit/explain/order?id=x%20--date", 'There is no order "x --date"'),
        ("audit/limits?at=noon", "at: expected"),
        (f"audit/limits?at={NOON}&seq=1", "Give `at` or `seq`, not both"),
        ("audit/verify?from=2030-01-02", "from: the log has only reached"),
        ("audit/verify?head=1", "head: expected"),
        ("audit/what-if?amendment=S-5733&from=2030-01-02", "from: the log has only reached"),
        ("reports/daily?to=2008-06-02", "`to` needs `from`; for one date, give `date`"),
        ("reports/large-traders?format=record&commodity_code=NONE=1", "commodity_code: there is no product"),
    ],
)
def test_a_message_names_a_parameter_as_the_caller_wrote_it(ask, path, message):
    answer = ask(path)
    assert answer.status_code == 400
    assert answer.json()["message"].startswith(message)


@pytest.mark.parametrize(("name", "value"), [("instrument", "ZCN08"), ("account", "A/none")])
def test_a_report_is_narrowed_as_its_command_narrows_it(server, ask, cli, name, value):
    path = "reports/audit-trail?date=2008-06-02&format=csv"
    command = "report audit-trail --date=2008-06-02 --format=csv"
    narrowed = ask(f"{path}&{name}={value}").text
    assert narrowed == cli(*command.split(), f"--{name}={value}", server.database).ok
    assert set(narrowed.splitlines()) < set(ask(path).text.splitlines())
    assert name in next(kind["filters"] for kind in ask("reports").json() if kind["name"] == "audit-trail")


def test_a_fault_in_a_draft_is_said_to_be_in_the_body(ask):
    answer = ask("audit/what-if?from=2008-06-02", json={"type": "clock"})
    assert answer.status_code == 400
    assert answer.json()["message"].startswith("the body: ")


@contextmanager
def audits_held_up(database):
    """They read this table and a running writer does not. Gives a count of those that are waiting."""
    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'limitup_format'::regclass"
    with psycopg.connect(database.dsn) as connection:
        connection.execute(f"LOCK {database.schema}.limitup_format")
        yield lambda: sql(database, waiting)[0][0]


def test_one_senders_audits_wait_for_each_other_while_anothers_and_matching_go_on(server, ask):
    order = {"type": "place_order", "member": "A", "id": "live", "instrument": "ZCZ08", "side": "buy"}
    with ThreadPoolExecutor() as pool, audits_held_up(server.database) as waiting:
        audits = [pool.submit(ask, "audit/verify", "operator") for _ in range(MOST_AT_ONCE)]
        assert eventually(lambda: waiting() == MOST_AT_ONCE - 1)
        audits.append(pool.submit(ask, "audit/verify"))
        assert eventually(lambda: waiting() == MOST_AT_ONCE)
        events = ask("commands", "member", json=order | {"quantity": 1, "price": "650"}).json()["events"]
        assert events[-1]["type"] == "order_accepted"
    assert [audit.result().json()["type"] for audit in audits] == ["verified"] * (MOST_AT_ONCE + 1)


def test_a_senders_queue_is_bounded_and_a_client_that_goes_away_gives_up_its_place(server, ask):
    def is_taken_on():
        """One that is taken on has no answer, and is then abandoned."""
        try:
            return ask("audit/verify", timeout=0.3).status_code != 429
        except httpx.TimeoutException:
            return True

    secret, url = server.secrets["regulator"].strip(), server.client.base_url
    with audits_held_up(server.database), ExitStack() as stack:
        connections = [
            stack.enter_context(socket.create_connection((url.host, url.port)))
            for _ in range(LONGEST_QUEUE + 1)
        ]
        for each in connections:
            each.sendall(f"GET /v1/audit/verify HTTP/1.1\r\nAuthorization: Bearer {secret}\r\n\r\n".encode())
        (answered,) = eventually(lambda: select.select(connections, [], [], 0)[0])
        assert answered.recv(4096).startswith(b"HTTP/1.1 429")
        stack.close()
        for _ in range(2):
            assert eventually(is_taken_on)
