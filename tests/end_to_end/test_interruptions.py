"""Each command here is caught mid-run: it has more to print than its pipe holds."""

import os
import re
import signal
import subprocess
from contextlib import suppress

import pytest

from infrastructure.embedded.folder import DataFolder
from infrastructure.embedded.server import embedded_postgres
from tests.support.command import JSONL, eventually, finish, read_until
from tests.support.flow import flow
from tests.support.stored import last_seq, sql

COMMANDS = flow(2000)
TRADE = '"type":"trade"'


@pytest.fixture
def whole(cli, new_database, file_of):
    return cli("run", file_of(COMMANDS), new_database(), JSONL).ok


def rest_of(cli, *log):
    """The commands that the log lacks."""
    query = "SELECT count(*) FROM limitup_log WHERE command->>'sender' = 'file'"
    stored = int(cli("psql", *log, "-XAt", "-c", query).ok)
    assert 0 < stored < len(COMMANDS)
    return COMMANDS[stored:]


def test_kill_9_loses_no_printed_event(limitup, cli, database, file_of, whole):
    process = limitup.start("run", file_of(COMMANDS), database, JSONL, paced=True)
    printed = read_until(process, TRADE)
    process.kill()
    printed += finish(process).out
    writers = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"
    assert eventually(lambda: sql(database, writers) == [(0,)])

    assert cli("events", database, JSONL).ok.startswith(printed)
    assert cli("verify", database).ok
    assert cli("run", file_of(rest_of(cli, database)), database).ok
    assert cli("events", database, JSONL).ok == whole


def test_kill_9_of_postgres_loses_no_printed_event(limitup, cli, tmp_path, file_of, whole):
    data = ["--data", tmp_path / "data"]
    process = limitup.start("run", file_of(COMMANDS), *data, JSONL, paced=True)
    printed = read_until(process, TRADE)
    postmaster = int(DataFolder(tmp_path / "data").postmaster()[0])
    listed = cli("psql", *data, "-XAt", "-c", "SELECT pid FROM pg_stat_activity").ok
    for pid in [postmaster, *map(int, listed.split())]:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    outcome = finish(process)
    assert outcome.code == 3
    assert "More may be" in outcome.err

    with embedded_postgres(tmp_path / "data"):
        assert "automatic recovery" in (tmp_path / "data" / "postgres.log").read_text()
        assert cli("events", *data, JSONL).ok.startswith(printed + outcome.out)
        assert cli("verify", *data).ok
        assert cli("run", file_of(rest_of(cli, *data)), *data).ok
        assert cli("events", *data, JSONL).ok == whole


@pytest.mark.parametrize("unbuffered", ["", "1"], ids=["buffered", "unbuffered"])
def test_ctrl_c_says_exactly_where_to_go_on(limitup, cli, database, file_of, whole, unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    process = limitup.start("run", file_of(COMMANDS), database, JSONL, paced=True, env=environment)
    printed = read_until(process, TRADE)
    process.send_signal(signal.SIGINT)
    outcome = finish(process)
    assert outcome.code == 130
    assert (printed + outcome.out).endswith("\n")
    assert whole.startswith(printed + outcome.out)

    line = int(re.search(r"stored up to line (\d+), and no further", outcome.err)[1])
    assert cli("run", file_of(COMMANDS[line:]), database).ok
    assert cli("events", database, JSONL).ok == whole


def test_a_closed_pipe_neither_stops_a_run_nor_fails_it(limitup, database, file_of, whole):
    for command in (["run", file_of(COMMANDS)], ["events"]):
        process = limitup.start(*command, database, stderr=subprocess.STDOUT)
        read_until(process, "trade ")
        process.stdout.close()
        assert process.wait() == 0
    assert last_seq(database) == len(whole.splitlines())


@pytest.mark.parametrize("stream", [1, 2], ids=["stdout", "stderr"])
def test_a_run_needs_no_open_output(limitup, cli, database, file_of, stream):
    outcome = limitup("run", file_of(flow(20)), database, preexec_fn=lambda: os.close(stream))
    assert outcome.ok == ("" if stream == 1 else cli("events", database).ok)
    assert cli("verify", database).ok


def test_a_closed_standard_input_is_bad_input(limitup, database):
    outcome = limitup("run", "-", database, preexec_fn=lambda: os.close(0))
    assert outcome.code == 2
    assert "Cannot read standard input" in outcome.err
