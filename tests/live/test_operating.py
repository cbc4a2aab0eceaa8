"""`limitup serve` and `limitup token`, as an operator meets them."""

import os
import shutil
import signal
import socket
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path

import httpx
import pytest
from websockets.sync.client import connect

from tests.support.command import PATIENCE, eventually
from tests.support.flow import order
from tests.support.live import HOST, LISTING, Caller, types, until
from tests.support.stored import last_seq, rows, sql

EXAMPLE = Path(__file__).parents[2] / "examples" / "http_client.py"


def test_health_readiness_and_metrics_tell_the_state_and_name_no_member(server):
    server.operator.must({"type": "register_member", "member": "FARM"})
    server.member("FARM").send(order("a", "buy", 1, "100.1", member="FARM"))
    server.anyone.status_of("/v1/status")
    assert (
        server.health == server.anyone.get("/ready") == {"state": "writer", "seq": last_seq(server.database)}
    )
    metrics = server.anyone.http.get("/metrics").text
    assert {
        'limitup_state{state="writer"} 1.0',
        'limitup_commands_total{type="place_order"} 1.0',
        'limitup_refusals_total{reason="off_tick"} 1.0',
        'limitup_http_errors_total{status="401"} 1.0',
        "limitup_reply_seconds_count 3.0",
    } < set(metrics.splitlines())
    assert "FARM" not in metrics


def test_a_secret_is_stored_only_as_a_hash_and_is_revoked_at_once(server, cli):
    database = server.database
    (secret,) = cli("token", "create", "--role=member", "--name=A", database).ok.splitlines()
    a = Caller(server.port, secret)
    with a.http:
        a.must(order("a", "buy", 1, "100"))
        assert (sha256(secret.encode()).digest(),) in sql(database, "SELECT digest FROM limitup_tokens")
        assert secret not in str([rows(database), sql(database, "SELECT * FROM limitup_tokens")])
        assert cli("token", "revoke", "--name=A", database).code == 0
        assert a.status_of("/v1/status") == 401
    listed = cli("token", "list", "--format=jsonl", database).json
    assert [(token["name"], bool(token["revoked"])) for token in listed] == [("staff", False), ("A", True)]
    assert cli("token", "revoke", "--name=A", database).code == 2


def test_sigterm_finishes_the_commit_in_hand_and_the_log_is_json_with_no_secret(
    spawn, database, held_commits, monkeypatch
):
    monkeypatch.setenv("LIMITUP_VERBOSE", "1")
    server = spawn(database)
    server.operator.must(LISTING)
    secret = server.operator.secret
    server.operator.status_of("/v1/nothing", secret=secret)
    with ThreadPoolExecutor() as pool, server.anyone.feed("public", subprotocols=["limitup", secret]) as feed:
        until(feed, "snapshot")
        with held_commits() as is_waiting:
            reply = pool.submit(server.operator.send, order("a", "buy", 1, "100"))
            assert eventually(is_waiting)
            server.process.send_signal(signal.SIGTERM)
            assert server.becomes("stopping")
        assert types(reply.result()) == ["order_accepted"]
    assert server.process.wait(PATIENCE) == 0
    assert [line["state"] for line in server.logged("state")] == ["writer", "stopping"]
    assert sql(database, "SELECT max(originator_version) FROM limitup_snapshots") == [(last_seq(database),)]
    assert secret not in server.said
    assert '"error"' not in server.said


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_with_a_certificate_the_port_speaks_only_tls(spawn, database, tmp_path):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"
    names = ["-subj", "/CN=test", "-addext", f"subjectAltName=IP:{HOST}"]
    subprocess.run([*make.split(), *names], cwd=tmp_path, check=True, capture_output=True)
    server = spawn(database, "--tls-cert=cert", "--tls-key=key")
    trust, address = ssl.create_default_context(cafile=tmp_path / "cert"), f"{HOST}:{server.port}"
    assert httpx.get(f"https://{address}/ready", verify=trust, trust_env=False, timeout=PATIENCE).is_success
    headers = server.operator.headers
    with connect(
        f"wss://{address}/v1/feeds/public", ssl=trust, additional_headers=headers, proxy=None
    ) as feed:
        assert until(feed, "snapshot")
    with pytest.raises(httpx.TransportError):
        server.anyone.status_of("/health")


def test_a_port_in_use_is_refused_before_a_log_is_started(limitup, database):
    with socket.create_server((HOST, 0)) as taken:
        refused = limitup("serve", database, "--port", taken.getsockname()[1])
    assert refused.code == 3
    assert "Cannot listen on 127.0.0.1" in refused.err
    assert sql(database, "SELECT to_regclass('limitup_events')") == [(None,)]


def test_a_second_server_without_standby_is_refused_and_told_of_it(server, limitup):
    refused = limitup("serve", server.database, "--port=0")
    assert refused.code == 3
    assert "Another writer holds this log" in refused.err
    assert "--standby" in refused.err
    assert server.health["state"] == "writer"


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--speed=2", "--clock"),
        ("--speed=nan", "--speed"),
        ("--clock=noon", "--clock"),
        ("--tls-key=key", "--tls-cert"),
        ("--tls-cert=none", "none"),
    ],
)
def test_a_faulty_option_is_named(cli, database, option, complaint):
    refused = cli("serve", database, "--port=0", option)
    assert refused.code == 2
    assert complaint in refused.err


def test_the_example_client_trades_and_prints_its_fill(server):
    server.operator.must(order("s", "sell", 5, "100"))
    command = [sys.executable, EXAMPLE, "buy", "2", "XXZ07", "100", "--url", f"http://{HOST}:{server.port}"]
    environment = os.environ | {"LIMITUP_SECRET": server.member("A").secret, "no_proxy": HOST}
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert ran.stdout.splitlines()[-1] == "Filled 2 at 100; 0 to go"


def test_revoking_an_empty_name_is_refused_as_a_faulty_name(cli, database):
    outcome = cli("token", "revoke", "--name=", database)
    assert (outcome.code, outcome.err.startswith("limitup: --name: expected")) == (2, True)
