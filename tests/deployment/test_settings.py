"""A DSN's parameters, and a server's own settings."""

import socket

import pytest

from infrastructure.errors import BadInput
from infrastructure.postgres.database import Database
from infrastructure.postgres.schema import MIGRATIONS
from tests.deployment.asking import ask
from tests.support.command import JSONL, finish, read_until
from tests.support.flow import SETUP, flow, order
from tests.support.postgres import cluster

TIMEOUTS = [
    "statement_timeout",
    "lock_timeout",
    "idle_session_timeout",
    "idle_in_transaction_session_timeout",
]


@pytest.mark.parametrize(
    ("query", "setting", "expected"),
    [
        ("connect_timeout=0&channel_binding=prefer&gssencmode=disable", "application_name", "limitup"),
        ("application_name=a%20desk&fallback_application_name=x", "application_name", "a desk"),
        ("fallback_application_name=x", "application_name", "x"),
        ("options=-c%20work_mem%3D5MB", "work_mem", "5MB"),
        ("work_mem=6MB", "work_mem", "6MB"),
        ("options=-csearch_path%3Dpublic&search_path=public", "search_path", "limitup"),
        ("client_encoding=LATIN1", "client_encoding", "UTF8"),
    ],
)
def test_the_usual_parameters_work(postgres, query, setting, expected):
    assert ask(f"{postgres.dsn}?{query}", f"SHOW {setting}") == expected


def test_psql_keeps_the_schema_beside_the_dsns_options(cli, postgres, log_at, schema):
    log = log_at(f"{postgres.dsn}?options=-c%20work_mem%3D5MB")
    assert (
        cli("psql", log, "-XAt", "-c", "SHOW work_mem", "-c", "SHOW search_path").ok == f'5MB\n"{schema}"\n'
    )


@pytest.mark.parametrize(
    ("query", "level", "option", "expected"),
    [
        ("keepalives_idle=7", socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
        ("keepalives=0", socket.SOL_SOCKET, socket.SO_KEEPALIVE, 0),
        ("keepalives_idle=7", socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 7),
        ("keepalives_interval=8", socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 8),
        ("keepalives_count=4", socket.IPPROTO_TCP, socket.TCP_KEEPCNT, 4),
        ("tcp_user_timeout=9000", socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 9000),
    ],
)
async def test_keepalives_reach_the_socket(postgres, query, level, option, expected):
    async with Database(f"{postgres.dsn}?{query}").connect() as connection:
        assert connection._transport.get_extra_info("socket").getsockopt(level, option) == expected


@pytest.mark.parametrize(
    "query",
    [
        "channel_binding=require",
        "gssencmode=require",
        "require_auth=scram-sha-256",
        "requirepeer=postgres",
        "sslcertmode=require",
        "hostaddr=127.0.0.1",
        "sslmode=verify",
        "sslnegotiation=direct",
        "connect_timeout=soon",
        "keepalives_count=999",
        "target_session_attrs=writer",
        "sslmod=require",
        "service=gone",
    ],
)
def test_a_parameter_that_cannot_be_honoured_is_refused_by_name(cli, postgres, query):
    outcome = cli("token", "list", "--dsn", f"{postgres.dsn}?{query}")
    assert outcome.code == 2
    assert query.partition("=")[0] in outcome.err


def test_a_protection_is_heeded_wherever_it_is_asked_for(postgres, monkeypatch, home):
    (home / ".pg_service.conf").write_text("[careful]\nchannel_binding=require\n")
    with pytest.raises(BadInput, match="channel_binding"):
        ask(f"{postgres.dsn}?service=careful", "SELECT 1")
    monkeypatch.setenv("PGCHANNELBINDING", "require")
    with pytest.raises(BadInput, match="PGCHANNELBINDING"):
        ask(postgres.dsn, "SELECT 1")
    assert ask(f"{postgres.dsn}?channel_binding=prefer", "SELECT 1") == 1


def test_a_password_gets_in_and_is_never_quoted(cli, home):
    with cluster() as server:
        server.sql("CREATE ROLE me LOGIN PASSWORD 'hunter2 +&@%é'")
        server.allow("host all me 127.0.0.1/32 scram-sha-256", "host all limitup 127.0.0.1/32 trust")
        place, escaped = f"{server.address}/postgres", "hunter2%20%2B%26%40%25%C3%A9"
        for dsn in (f"postgresql://me:{escaped}@{place}", f"postgresql://me@{place}?password={escaped}"):
            assert ask(dsn, "SELECT current_user") == "me"
            assert cli("psql", "--dsn", dsn, "-XAtc", "SELECT current_user").ok == "me\n"
        (home / ".pg_service.conf").write_text("password=hunter2\n")
        for dsn in (
            f"postgresql://me:hunter2@{place}",
            f"{server.dsn}?password=x&hunter2=y",
            f"{server.dsn}?password=x&sslmode=hunter2",
            f"{server.dsn}?password=hunter2&sslmode=verify-full",
            f"{server.dsn}?service=any",
        ):
            outcome = cli("--verbose", "token", "list", "--dsn", dsn)
            assert outcome.code in (2, 3)
            assert "hunter2" not in outcome.err


def test_the_servers_timeouts_end_no_command(cli, limitup, postgres, schema, log_at, file_of):
    postgres.sql(f"CREATE ROLE {schema} LOGIN SUPERUSER")
    postgres.sql("; ".join(f"ALTER ROLE {schema} SET {name} = 500" for name in TIMEOUTS))
    log = log_at(postgres.dsn.replace("limitup@", f"{schema}@"))
    assert [ask(log, f"SHOW {name}") for name in TIMEOUTS] == ["0"] * len(TIMEOUTS)
    printed = cli("run", file_of(flow(1000)), log, JSONL).ok
    reader = limitup.start("events", log, JSONL)
    begun = read_until(reader, "exchange_opened")
    postgres.wait_until(
        f"SELECT count(*) > 0 FROM pg_stat_activity WHERE usename = '{schema}' "
        "AND state = 'idle in transaction' AND state_change < now() - interval '0.7 s'"
    )
    assert begun + finish(reader).ok == printed


def test_a_transaction_timeout_is_turned_off_where_postgres_has_one(dsn):
    assert ask(f"{dsn}&options=-ctransaction_timeout%3D1min", "SHOW transaction_timeout") == "0"


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_log_is_made_only_in_utf_8_but_an_existing_one_opens(
    cli, postgres, schema, log_at, file_of, encoding
):
    postgres.sql(f"CREATE DATABASE {schema} ENCODING '{encoding}' TEMPLATE template0")
    log = log_at(postgres.dsn.removesuffix("postgres") + schema)
    for command in (["run", file_of(SETUP)], ["token", "create", "--role=member", "--name=A"]):
        outcome = cli(*command, log)
        assert outcome.code == 2
        assert f"encoding is {encoding}" in outcome.err
    assert postgres.sql(f"SELECT to_regnamespace('{schema}')", schema) == ""

    postgres.sql(
        f"CREATE SCHEMA {schema}; SET search_path = {schema}; "
        + "".join(path.read_text() for path in sorted(MIGRATIONS.glob("1-*.sql")))
        + "INSERT INTO limitup_format VALUES (1)",
        schema,
    )
    assert cli("run", file_of([*SETUP, order("b", "buy", 1, "100")]), log).ok
    assert cli("verify", log).ok
