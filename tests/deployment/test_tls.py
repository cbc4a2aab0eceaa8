import shutil

import pytest

from infrastructure.errors import BadInput, Unavailable
from tests.deployment.asking import IS_ENCRYPTED, ask
from tests.support.postgres import cluster


def by_name(server, query):
    return f"{server.dsn.replace('127.0.0.1', 'localhost')}?{query}"


@pytest.fixture(scope="module")
def plain():
    with cluster() as server:
        yield server


@pytest.mark.parametrize("query", ["", "?sslmode=require", "?ssl=true", "?requiressl=1"])
def test_tls_is_used_where_the_server_has_it(cli, postgres, query):
    assert ask(postgres.dsn + query, IS_ENCRYPTED)
    assert cli("psql", "--dsn", postgres.dsn + query, "-XAtc", IS_ENCRYPTED).ok == "t\n"


@pytest.mark.parametrize("query", ["sslmode=require", "ssl=true", "requiressl=1", "sslrootcert=system"])
def test_nothing_connects_in_the_clear_when_tls_is_asked_for(cli, plain, query):
    with pytest.raises(Unavailable, match="rejected SSL"):
        ask(f"{plain.dsn}?{query}", "SELECT 1")
    for elsewhere in ([], ["--dbname", plain.dsn]):
        outcome = cli("psql", "--dsn", f"{plain.dsn}?{query}", *elsewhere, "-c", "SELECT 1")
        assert (outcome.code, outcome.out) == (2, "")
        assert "server does not support SSL" in outcome.err


def test_the_bundled_psql_is_used_only_where_tls_would_not_be(cli, postgres, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "Install one" in cli("psql", "--dsn", postgres.dsn, "-c", "SELECT 1").err
    assert cli("psql", "--dsn", f"{postgres.dsn}?sslmode=disable", "-XAtc", IS_ENCRYPTED).ok == "f\n"


@pytest.mark.parametrize("mode", ["verify-ca", "verify-full"])
def test_verifying_needs_a_root_certificate(postgres, home, mode):
    with pytest.raises(BadInput, match=f"sslmode={mode} needs a root certificate"):
        ask(by_name(postgres, f"sslmode={mode}"), "SELECT 1")
    (home / ".postgresql").mkdir()
    shutil.copy(postgres.certificate, home / ".postgresql" / "root.crt")
    assert ask(by_name(postgres, f"sslmode={mode}"), IS_ENCRYPTED)


def test_only_verify_full_checks_the_name(postgres):
    dsn = f"{postgres.dsn}?sslrootcert={postgres.certificate}"
    assert ask(f"{dsn}&sslmode=verify-ca", IS_ENCRYPTED)
    with pytest.raises(Unavailable, match=r"not valid for '127\.0\.0\.1'"):
        ask(f"{dsn}&sslmode=verify-full", "SELECT 1")


def test_the_systems_authorities_can_be_trusted(cli, postgres, monkeypatch):
    dsn = by_name(postgres, "sslrootcert=system")
    with pytest.raises(Unavailable, match="certificate verify failed"):
        ask(dsn, "SELECT 1")
    assert "certificate verify failed" in cli("psql", "--dsn", dsn, "-c", "SELECT 1").err
    monkeypatch.setenv("SSL_CERT_FILE", str(postgres.certificate))
    assert ask(dsn, IS_ENCRYPTED)
    assert cli("psql", "--dsn", dsn, "-XAtc", IS_ENCRYPTED).ok == "t\n"
    with pytest.raises(BadInput, match="needs sslmode=verify-full"):
        ask(f"{dsn}&sslmode=require", "SELECT 1")


@pytest.mark.parametrize("name", ["sslrootcert", "sslcrl", "sslcert"])
def test_a_file_that_cannot_be_read_is_named(postgres, home, name):
    with pytest.raises(Unavailable, match=f"Cannot use {name}.*{home}/gone.*No such file"):
        ask(f"{postgres.dsn}?sslmode=require&{name}={home}/gone", "SELECT 1")


def test_the_version_of_tls_can_be_limited(postgres):
    dsn = f"{postgres.dsn}?sslmode=require&ssl_max_protocol_version=TLSv1.2"
    assert ask(dsn, "SELECT version FROM pg_stat_ssl WHERE pid = pg_backend_pid()") == "TLSv1.2"


def test_a_client_certificate_is_offered():
    with cluster(tls=True, ssl_ca_file="../server.crt") as server:
        dsn = f"{server.dsn}?sslmode=require&sslcert={server.certificate}&sslkey={server.folder}/server.key"
        assert ask(dsn, "SELECT client_dn FROM pg_stat_ssl WHERE pid = pg_backend_pid()") == "/CN=localhost"
