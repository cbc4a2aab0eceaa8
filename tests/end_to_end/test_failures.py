"""Exit 1 is a damaged log, 2 bad input, and 3 work that could not be finished."""

import os
import subprocess
from pathlib import Path
from urllib.parse import quote

import pytest

from domain import exchange
from domain.matching.commands import CancelOrder
from infrastructure.postgres import lock
from infrastructure.postgres.database import Database
from tests.support.command import JSONL, read_until
from tests.support.flow import INSTRUMENT, SETUP, flow, jsonl, order
from tests.support.stored import last_seq, rows, sql

READERS = [["events"], ["book", INSTRUMENT], ["verify"]]
BID = order("b", "buy", 1, "100")


@pytest.fixture
def opened(cli, database, file_of):
    assert cli("run", file_of(SETUP), database).ok
    return database


@pytest.fixture
def every_command(file_of):
    return [["run", file_of([BID])], *READERS]


@pytest.fixture
def nowhere(tmp_path):
    """A folder with no server's socket in it, as a DSN's host."""
    return quote(str(tmp_path), safe="")


def test_a_refused_command_is_an_event_and_exits_0(cli, opened, file_of):
    (event,) = cli("run", file_of([order("b", "buy", 1, "100.1")]), opened, JSONL).json
    assert (event["type"], event["reason"]) == ("command_rejected", "off_tick")


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ([BID, BID | {"quantity": "many"}], "line 2: quantity: expected a whole number"),
        ([BID, BID | {"at": "2007-06-11T10:00:00Z"}], "line 2: at: time never goes back"),
    ],
)
def test_a_faulty_file_stores_nothing_and_exits_2(cli, opened, file_of, commands, expected):
    before = rows(opened)
    outcome = cli("run", file_of(commands), opened)
    assert (outcome.code, outcome.out) == (2, "")
    assert expected in outcome.err
    assert rows(opened) == before


def test_a_faulty_file_makes_no_data_folder(cli, file_of, tmp_path):
    assert cli("run", file_of(b"nonsense"), "--data", tmp_path / "data").code == 2
    assert not (tmp_path / "data").exists()


def test_a_new_log_needs_a_time(cli, database, file_of):
    outcome = cli("run", file_of([BID]), database)
    assert (outcome.code, rows(database)) == (2, [])
    assert "line 1: at: missing" in outcome.err


def test_standard_input_is_read_like_a_file(limitup, cli, new_database, file_of):
    saved = jsonl(flow(20)).replace("\n", "\r\n").encode("utf-16")
    expected = cli("run", file_of(flow(20)), new_database(), JSONL).ok
    assert limitup("run", "-", new_database(), JSONL, input=saved).ok == expected


@pytest.mark.parametrize("command", READERS, ids=str)
def test_reading_where_there_is_no_log_exits_2_and_creates_nothing(cli, database, tmp_path, command):
    for outcome in (cli(*command, database), cli(*command)):
        assert outcome.code == 2
        assert "There is no log" in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_log_from_a_newer_version_is_left_alone(cli, opened, every_command):
    sql(opened, "INSERT INTO limitup_format VALUES (999)")
    before = rows(opened)
    for command in every_command:
        outcome = cli(*command, opened)
        assert outcome.code == 3
        assert "format 999, from a newer version" in outcome.err
    assert rows(opened) == before


def test_an_unreachable_database_exits_3(cli, every_command, nowhere):
    for command in every_command:
        outcome = cli(*command, "--dsn", f"postgresql://me:hunter2@{nowhere}/log")
        assert outcome.code == 3
        assert "Cannot connect to the database" in outcome.err
        assert "hunter2" not in outcome.err


@pytest.mark.parametrize("command", ["events", "psql"])
@pytest.mark.parametrize(
    "dsn",
    [
        "",
        "mysql://me:hunter2@{nowhere}/log",
        "dbname=log password=hunter2",
        "postgresql://me:hunter2@{nowhere}:port/log",
        "postgresql://me:hunter2@[{nowhere}/log",
        "postgresql://{nowhere}:1/hunter2@{nowhere}/log",
        "postgresql://me:pass@{nowhere}hunter2@{nowhere}/log",
        "postgresql://me:hunter2%zz@{nowhere}/log",
        "postgresql://me@{nowhere}/log?hunter2",
    ],
)
def test_a_faulty_dsn_exits_2_without_its_password(cli, monkeypatch, tmp_path, nowhere, command, dsn):
    monkeypatch.setenv("PGHOST", str(tmp_path))  # so that no default can lead to a real server
    outcome = cli("--verbose", command, "--dsn", dsn.format(nowhere=nowhere))
    assert outcome.code == 2
    assert "The DSN is not a URL" in outcome.err
    assert "hunter2" not in outcome.err


@pytest.mark.parametrize("form", ["me:hunter%402@{}/log", "me@{}/log?password=hunter%402"])
def test_psql_keeps_the_password_out_of_the_process_list(cli, monkeypatch, nowhere, form):
    calls = []

    def run(arguments, env, **_):
        calls.append((str(arguments), env.get("PGPASSWORD")))
        return subprocess.CompletedProcess(arguments, 0)

    monkeypatch.setattr(subprocess, "run", run)
    cli("psql", "--dsn", f"postgresql://{form.format(nowhere)}")
    ((arguments, password),) = calls
    assert f"postgresql://me@{nowhere}/log'" in arguments
    assert password == "hunter@2"


def test_a_role_that_may_only_select_can_read_but_not_run(cli, opened, file_of):
    role = f"auditor_{opened.schema}"
    sql(opened, f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {opened.schema} TO {role}")
    sql(opened, f"GRANT SELECT ON ALL TABLES IN SCHEMA {opened.schema} TO {role}")
    auditor = Database(opened.dsn.replace("//limitup@", f"//{role}@"), opened.schema)
    for command in READERS:
        assert cli(*command, auditor).ok == cli(*command, opened).ok
    outcome = cli("run", file_of([BID]), auditor)
    assert (outcome.code, outcome.out) == (3, "")
    assert "permission denied" in outcome.err


def test_a_second_writer_exits_3_while_readers_go_on(cli, limitup, database, file_of, monkeypatch):
    monkeypatch.setattr(lock, "LOCK_WAIT", "50ms")
    read_until(limitup.start("run", file_of(flow(2000)), database, JSONL), '"trade"')
    outcome = cli("run", file_of([BID]), database)
    assert (outcome.code, outcome.out) == (3, "")
    assert "Another writer holds this log" in outcome.err
    assert cli("verify", database).ok.startswith("Verified")


def test_a_fault_in_a_rule_names_its_line_and_what_is_stored(cli, opened, file_of, monkeypatch):
    monkeypatch.setitem(exchange.ROUTES, CancelOrder, lambda *_: 1 / 0)
    before = last_seq(opened)
    bids = [order(f"b{number}", "buy", 1, "100") for number in range(450)]
    outcome = cli("run", file_of([*bids, {"type": "cancel_order", "member": "A", "id": "b0"}]), opened, JSONL)
    stored = last_seq(opened) - before
    assert (outcome.code, len(outcome.out.splitlines())) == (3, stored)
    assert "line 451: Limitup failed while deciding cancel_order" in outcome.err
    assert f"stored up to line {stored}," in outcome.err


def test_an_option_outranks_the_environment(cli, opened, monkeypatch, tmp_path):
    expected = cli("events", opened).ok
    monkeypatch.setenv("LIMITUP_DATA", str(tmp_path / "unused"))
    assert cli("events", opened).ok == expected
    monkeypatch.setenv("LIMITUP_DSN", opened.dsn)
    monkeypatch.setenv("LIMITUP_SCHEMA", opened.schema)
    assert "not both" in cli("events").err
    monkeypatch.delenv("LIMITUP_DATA")
    assert cli("events").ok == expected


def test_an_empty_data_option_does_not_fall_back_on_another_log(cli, file_of, tmp_path):
    assert cli("run", file_of(SETUP), "--data", "").code == 2
    assert [path.suffix for path in tmp_path.iterdir()] == [".jsonl"]


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
def test_output_that_cannot_be_written_exits_3(limitup, opened):
    with Path("/dev/full").open("wb") as full:
        outcome = limitup("events", opened, stdout=full)
    assert outcome.code == 3
    assert "Cannot write the output: No space left" in outcome.err
