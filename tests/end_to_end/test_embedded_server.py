import asyncio
import errno
import os
import pwd
import shutil
import signal
import socket
import stat
import subprocess
import tempfile
from pathlib import Path

import pytest

from infrastructure.embedded import programs
from infrastructure.embedded.folder import GATE, SERVER, DataFolder
from infrastructure.embedded.server import SOCKET, embedded_postgres
from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Database
from tests.support.command import JSONL, PROGRAM, eventually, finish, read_until
from tests.support.flow import SETUP, flow, jsonl
from tests.support.stored import sql

only_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")


def as_nobody():
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def is_running(path):
    folder = DataFolder(path)
    with folder.lock(GATE):
        return folder.is_held(SERVER)


def ask(dsn, query):
    async def fetch():
        async with Database(dsn).connect() as connection:
            return await connection.fetchval(query)

    return asyncio.run(fetch())


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    path = tmp_path_factory.mktemp("stopped")
    with embedded_postgres(path):
        return path


@pytest.fixture
def data(stopped, tmp_path):
    """A copy, which is quicker than a new cluster."""
    yield shutil.copytree(stopped, tmp_path / "data")
    shutil.rmtree(tmp_path / "data", ignore_errors=True)


@pytest.fixture
def public():
    """A folder that every user can reach, as pytest's own are not."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        Path(name).chmod(0o755)
        yield Path(name)


def test_the_server_is_durable_and_has_no_network_port(database):
    settings = [sql(database, f"SHOW {name}")[0][0] for name in ("fsync", "synchronous_commit")]
    assert settings == ["on", "on"]
    assert sql(database, "SHOW listen_addresses") == [("",)]


def test_the_server_is_shared_and_stops_with_the_last(data, limitup, file_of):
    with embedded_postgres(data) as dsn:
        started = ask(dsn, "SELECT pg_postmaster_start_time()")
        assert limitup("run", file_of(SETUP), "--data", data).ok
        assert ask(dsn, "SELECT pg_postmaster_start_time()") == started
        last = limitup.start("run", file_of(flow(2000)), "--data", data, "--schema", "other")
        read_until(last, "trade ")
    assert is_running(data)
    assert finish(last).ok
    assert not is_running(data)
    assert not (data / "postgres" / "postmaster.pid").exists()


def test_commands_that_start_at_once_create_one_server(limitup, file_of, tmp_path):
    path, data = file_of(SETUP), tmp_path / "new" / "data"
    runs = [limitup.start("run", path, "--data", data, "--schema", name, JSONL) for name in "abc"]
    assert len({finish(run).ok for run in runs}) == 1
    assert (data / "postgres.log").read_text().count("ready to accept connections") == 1
    assert (mode(data), is_running(data)) == (0o700, False)


def test_the_keeper_stops_the_server_after_a_killed_command(data, limitup, file_of):
    process = limitup.start("run", file_of(flow(2000)), "--data", data)
    read_until(process, "trade ")
    assert is_running(data)
    process.kill()
    assert eventually(lambda: not is_running(data))
    assert "database system is shut down" in (data / "postgres.log").read_text().splitlines()[-1]


def test_a_command_killed_while_creating_the_cluster_can_be_repeated(limitup, cli, file_of, tmp_path):
    arguments = "run", file_of(SETUP), "--data", tmp_path / "data"
    process = limitup.start(*arguments)
    assert eventually(lambda: any((tmp_path / "data").glob("*/PG_VERSION")))
    process.kill()
    process.wait()
    assert cli(*arguments).ok
    assert cli("verify", "--data", tmp_path / "data").ok


def test_sigterm_while_serve_is_starting_postgres_leaves_nothing_behind(limitup, public):
    data = public / ("a long name, " * 8)  # its socket needs a temporary link
    scratch = public / "tmp"
    scratch.mkdir()
    process = limitup.start("serve", "--port=0", "--data", data, env=os.environ | {"TMPDIR": str(scratch)})
    assert eventually((data / "postgres.new").exists)
    assert list(scratch.iterdir())
    process.terminate()
    assert (finish(process).code, list(scratch.iterdir())) == (0, [])
    assert eventually(lambda: not is_running(data))


def test_a_stale_process_id_is_never_signalled(data, monkeypatch):
    monkeypatch.setattr("infrastructure.embedded.folder.STOP_SECONDS", 0)
    folder = DataFolder(data)
    with subprocess.Popen(["sleep", "60"]) as bystander:
        (folder.cluster / "postmaster.pid").write_text(f"{bystander.pid}\n")
        (data / SERVER).write_text(str(bystander.pid))
        try:
            with folder.server_lock():  # a server is starting, and has yet to replace those ids
                folder.stop_if_unused()
        finally:
            bystander.terminate()
    assert bystander.returncode == -signal.SIGTERM


@pytest.mark.parametrize("name", ["long" * 40, "a b,c:d'e\"%41é$\n", ".s.PGSQL.1"], ids=["long", "odd", "pg"])
def test_any_path_can_hold_the_data_and_the_temporary_files(data, monkeypatch, name):
    moved = data.rename(data.with_name(name))
    monkeypatch.setattr(tempfile, "tempdir", str(moved))
    with embedded_postgres(moved) as dsn:
        assert ask(dsn, "SELECT 1") == 1
    moved.rename(data)


def test_settings_meant_for_another_postgres_do_not_matter(data, monkeypatch):
    settings = {"PGSSLMODE": "verify-full", "PGTARGETSESSIONATTRS": "standby", "PGDATA": "/", "PGPORT": "1"}
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    with embedded_postgres(data) as dsn:
        assert ask(dsn, "SELECT 1") == 1


def test_no_folder_of_the_users_has_its_permissions_changed(tmp_path):
    data = tmp_path / "private" / "data"
    data.mkdir(parents=True)
    data.parent.chmod(0o700)
    data.chmod(0o751)
    theirs = [data, *data.parents, programs.installed(), *programs.installed().parents]
    before = [(mode(path), path.stat().st_uid) for path in theirs]
    with embedded_postgres(data) as dsn:
        assert ask(dsn, "SELECT 1") == 1
    assert [(mode(path), path.stat().st_uid) for path in theirs] == before
    assert {mode(path) for path in data.iterdir()} == {0o600, 0o700}


@only_root
def test_root_can_use_binaries_that_only_root_can_reach(limitup, file_of, tmp_path):
    private = tmp_path / "private"
    private.mkdir(mode=0o700)
    for part in programs.installed().glob(f"{programs.PACKAGE}*"):
        shutil.copytree(part, private / part.name)
    environment = os.environ | {"PYTHONPATH": str(private), "TMPDIR": str(private)}
    assert limitup("run", file_of(SETUP), "--data", tmp_path / "data", env=environment).ok
    assert mode(private) == 0o700


@only_root
def test_another_local_user_cannot_connect(stopped, public):
    data = shutil.copytree(stopped, public / "data")
    data.chmod(0o755)

    def connect_as(uid):
        os.seteuid(uid)
        try:
            with socket.socket(socket.AF_UNIX) as client:
                return client.connect_ex(str(data / "postgres" / SOCKET))
        finally:
            os.seteuid(0)

    with embedded_postgres(data):
        assert (connect_as(0), connect_as(as_nobody()["user"])) == (0, errno.EACCES)


@only_root
def test_a_normal_user_keeps_a_folder_that_root_has_also_used(limitup, public):
    try:
        subprocess.run([PROGRAM, "--version"], check=True, capture_output=True, **as_nobody())
    except (PermissionError, subprocess.CalledProcessError):
        pytest.skip("only root can run this installation")
    os.chown(public, as_nobody()["user"], -1)
    assert limitup("run", "-", input=jsonl(SETUP).encode(), cwd=public, **as_nobody()).ok
    assert limitup("verify", cwd=public).ok == limitup("verify", cwd=public, **as_nobody()).ok


@pytest.mark.parametrize(
    ("file", "content", "expected"),
    [
        ("postgres/PG_VERSION", "9", "belongs to Postgres 9"),
        ("postgres/postgresql.conf", "nonsense", "Postgres did not start"),
    ],
)
def test_a_cluster_that_cannot_start_is_reported_with_the_cause(data, file, content, expected):
    (data / file).write_text(content)
    with pytest.raises(Unavailable, match=expected), embedded_postgres(data):
        pass


def test_a_path_that_holds_something_else_is_left_alone(cli, file_of, tmp_path):
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres" / "notes").write_text("mine")
    for path, expected in [(".", "is not a Postgres cluster"), ("postgres/notes", "it is not a folder")]:
        outcome = cli("run", file_of(SETUP), "--data", path)
        assert outcome.code == 3
        assert expected in outcome.err
    assert [path.read_text() for path in (tmp_path / "postgres").iterdir()] == ["mine"]
