"""Postgres as it is deployed: the system's build, over TCP."""

import itertools

import pytest

from infrastructure.postgres.database import Database
from tests.support.postgres import cluster

_numbers = itertools.count()


@pytest.fixture(scope="session")
def postgres():
    with cluster(tls=True) as server:
        yield server


@pytest.fixture
def schema():
    return f"deployed_{next(_numbers)}"


@pytest.fixture
def log_at(schema):
    """This test's log, by way of any DSN."""
    return lambda dsn: Database(dsn, schema)


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    """A developer's own certificates and services must play no part."""
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path
