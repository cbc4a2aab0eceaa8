"""Several hosts in one DSN."""

import socket
from types import SimpleNamespace

import pytest

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Database
from tests.deployment.asking import ask
from tests.support.flow import SETUP
from tests.support.postgres import free_port

ADDRESS = "SELECT '127.0.0.1:' || inet_server_port()"


@pytest.fixture(scope="module")
def replica(postgres):
    with postgres.replica() as server:
        yield server


@pytest.fixture
def silent():
    """It takes connections, and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield listener


@pytest.fixture
def at(postgres, replica, silent):
    return SimpleNamespace(
        primary=postgres.address,
        replica=replica.address,
        silent=f"127.0.0.1:{silent.getsockname()[1]}",
        down=f"127.0.0.1:{free_port()}",
    )


def dsn_of(at, hosts, query=""):
    addresses = ",".join(getattr(at, name) for name in hosts.split())
    return f"postgresql://limitup@{addresses}/postgres?connect_timeout=2{query}"


def test_a_silent_host_uses_only_its_own_time_and_only_once(at, silent):
    database = Database(dsn_of(at, "silent primary"))
    assert [ask(database, ADDRESS) for _ in range(2)] == [at.primary] * 2
    silent.accept()[0].close()
    with pytest.raises(BlockingIOError):
        silent.accept()


def test_a_failure_names_each_host_and_its_cause(at, monkeypatch):
    monkeypatch.setattr("infrastructure.postgres.session.CONNECT_SECONDS", 3600)
    with pytest.raises(Unavailable) as failure:
        ask(dsn_of(at, "down silent replica", "&target_session_attrs=read-write"), "SELECT 1")
    down, silent, replica = str(failure.value).split("; ")
    assert f"{at.down}: [Errno" in down
    assert silent == f"{at.silent}: no answer in time"
    assert replica == f"{at.replica}: it is a read-only standby, and read-write is wanted"


@pytest.mark.parametrize(
    ("hosts", "wanted", "for_a_reader", "for_a_writer"),
    [
        ("replica primary", None, "primary", "primary"),
        ("replica down", None, "replica", None),
        ("replica", None, "replica", "replica"),  # a standby may follow it until it is promoted
        ("replica primary", "any", "replica", "primary"),
        ("down replica primary", "read-write", "primary", "primary"),
        ("replica primary", "primary", "primary", "primary"),
        ("replica", "primary", None, None),
        ("primary replica", "read-only", "replica", "replica"),
        ("primary replica", "standby", "replica", "replica"),
        ("primary replica", "prefer-standby", "replica", "primary"),
        ("down primary", "prefer-standby", "primary", "primary"),
    ],
)
def test_which_host_is_chosen(at, hosts, wanted, for_a_reader, for_a_writer):
    dsn = dsn_of(at, hosts, f"&target_session_attrs={wanted}" if wanted else "")
    for writes, expected in [(False, for_a_reader), (True, for_a_writer)]:
        if expected:
            assert ask(Database(dsn, writes=writes), ADDRESS) == getattr(at, expected)
        else:
            with pytest.raises(Unavailable, match="is wanted"):
                ask(Database(dsn, writes=writes), ADDRESS)


def test_commands_pass_over_a_replica_that_comes_first(cli, at, log_at, file_of):
    log = log_at(dsn_of(at, "replica primary"))
    assert cli("run", file_of(SETUP), log).ok
    assert cli("psql", log, "-XAtc", ADDRESS).ok.strip() == at.primary


def test_hosts_can_be_taken_in_any_order(at, monkeypatch):
    monkeypatch.setattr("random.shuffle", list.reverse)
    dsn = dsn_of(at, "primary replica", "&target_session_attrs=any&load_balance_hosts=random")
    assert ask(dsn, ADDRESS) == at.replica


def test_hosts_can_come_from_parameters_the_environment_or_a_service(postgres, monkeypatch, home):
    hosts, ports = "127.0.0.1,127.0.0.1", f"{free_port()},{postgres.port}"
    monkeypatch.setenv("PGHOST", str(home))  # so that no default can lead to a real server
    assert ask(f"postgresql://limitup@/postgres?host={hosts}&port={ports}", ADDRESS) == postgres.address
    assert ask(f"postgresql://limitup@/postgres?host={postgres.folder}&port={postgres.port}", ADDRESS) is None
    (home / ".pg_service.conf").write_text(f"[log]\nhost={hosts}\nport={ports}\nuser=limitup\n")
    assert ask("postgresql:///postgres?service=log", ADDRESS) == postgres.address
    monkeypatch.setenv("PGHOST", hosts)
    monkeypatch.setenv("PGPORT", ports)
    assert ask("postgresql://limitup@/postgres", ADDRESS) == postgres.address
