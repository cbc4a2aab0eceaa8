"""Through PgBouncer."""

import signal
from contextlib import closing

import psycopg
import pytest

from infrastructure.postgres.database import Database
from tests.deployment.asking import ask
from tests.support.command import eventually
from tests.support.flow import SETUP, order
from tests.support.live import LISTING, Caller, Spawned
from tests.support.postgres import pgbouncer

IGNORING = {"ignore_startup_parameters": "search_path,options"}


@pytest.mark.parametrize("settings", [{}, IGNORING], ids=["strict", "ignoring"])
def test_two_schemas_share_neither_a_log_nor_secrets(cli, postgres, schema, file_of, settings):
    with pgbouncer(postgres, **settings) as dsn:
        one, other = Database(dsn, schema), Database(dsn, f"{schema}_other")
        printed = cli("run", file_of(SETUP), one).ok
        assert cli("token", "create", "--role=member", "--name=A", one).ok
        assert "There is no log" in cli("events", other).err
        assert cli("token", "list", "--format=jsonl", other).json == []
        assert cli("psql", one, "-XAtc", "SELECT name FROM limitup_tokens").ok == "A\n"
    assert cli("events", Database(postgres.dsn, schema)).ok == printed


@pytest.mark.parametrize("round_robin", [0, 1])
@pytest.mark.parametrize("mode", ["transaction", "statement"])
def test_other_modes_are_refused_and_their_sessions_left_alone(
    cli, postgres, log_at, file_of, mode, round_robin
):
    with pgbouncer(postgres, pool_mode=mode, server_round_robin=round_robin, **IGNORING) as dsn:
        for command in (["run", file_of(SETUP)], ["token", "list"], ["psql", "-c", "SELECT 1"]):
            outcome = cli(*command, log_at(dsn))
            assert (outcome.code, outcome.out) == (3, "")
            assert "set pool_mode = session" in outcome.err
        with psycopg.connect(dsn, autocommit=True) as another_program:
            assert another_program.execute("SHOW search_path").fetchone() == ('"$user", public',)


def test_a_pool_with_one_place_left_will_do(limitup, postgres, log_at, file_of):
    with pgbouncer(postgres, default_pool_size=1) as dsn:
        assert limitup("run", file_of(SETUP), log_at(dsn)).ok


@pytest.mark.parametrize("query", ["role=pg_monitor", "options=-c%20work_mem%3D5MB%20--role%3Dpg_monitor"])
def test_the_dsns_settings_are_not_dropped(postgres, query):
    with pgbouncer(postgres, ignore_startup_parameters="options,role") as dsn:
        asked = "SELECT current_user || ' ' || current_setting('application_name')"
        assert ask(f"{dsn}?{query}&application_name=desk", asked) == "pg_monitor desk"


def test_psql_runs_the_users_startup_file_unless_told_not_to(cli, postgres, log_at, schema, home):
    (home / ".psqlrc").write_text("\\echo mine\n")
    with pgbouncer(postgres) as dsn:
        for flags, greeting in [(["-At"], "mine\n"), (["-At", "-X"], ""), (["-AXt"], "")]:
            assert cli("psql", log_at(dsn), *flags, "-c", "SHOW search_path").ok == f'{greeting}"{schema}"\n'


def test_a_standby_evicts_a_frozen_writer(limitup, postgres, log_at, tmp_path):
    with pgbouncer(postgres) as dsn:
        log = log_at(dsn)
        writer = Spawned(limitup, tmp_path / "writer.log", log, log)
        assert writer.becomes("writer")
        writer.operator.must(LISTING)
        standby = Spawned(limitup, tmp_path / "standby.log", log, log, "--standby")
        assert standby.becomes("standby")
        writer.process.send_signal(signal.SIGSTOP)
        assert standby.becomes("writer")
        assert eventually(lambda: standby.logged("silent_writer_evicted"))
        caller = Caller(standby.port, writer.operator.secret)
        with closing(caller.http):
            assert caller.must(order("b", "buy", 1, "100"))[0]["type"] == "order_accepted"
            assert caller.get("/v1/audit/verify")["type"] == "verified"
        writer.hang_up()
        standby.hang_up()


def test_a_log_that_a_pooler_once_sent_to_public_is_pointed_out(cli, postgres, schema, file_of):
    postgres.sql(f"CREATE DATABASE {schema}")
    with pgbouncer(postgres) as dsn:
        run = ["run", file_of(SETUP), "--dsn", dsn.removesuffix("postgres") + schema]
        assert "--schema public" not in cli(*run, "--schema=public").err
        assert "--schema public" in cli(*run).err
