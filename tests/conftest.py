"""One embedded Postgres for the whole session, a fresh schema for each test, and the `limitup` command."""

import gc
import itertools
import os

import pytest

from infrastructure.build import build_in_words
from infrastructure.embedded.server import embedded_postgres
from infrastructure.postgres.database import Database
from tests.support.command import InProcess, Installed
from tests.support.flow import jsonl

_numbers = itertools.count()


def pytest_collection_finish():
    """The collector would otherwise spend a tenth of the run on pytest's own objects."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_report_header():
    return f"limitup: {build_in_words()}"


@pytest.fixture(scope="session", autouse=True)
def _own_environment():
    """A developer's own settings must not point a test at a real log."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("LIMITUP_", "PG")):
                patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def dsn(tmp_path_factory):
    with embedded_postgres(tmp_path_factory.mktemp("data")) as dsn:
        yield dsn


@pytest.fixture(scope="session")
def new_database(dsn):
    return lambda: Database(dsn, f"test_{next(_numbers)}")


@pytest.fixture
def database(new_database):
    return new_database()


@pytest.fixture
def limitup(tmp_path):
    """The installed command, in a process of its own."""
    with Installed(tmp_path) as command:
        yield command


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """The same command inside this process, which is faster. Not for async tests."""
    monkeypatch.chdir(tmp_path)
    return InProcess(capfd, monkeypatch)


@pytest.fixture
def file_of(tmp_path):
    """Saves commands, or bytes, and gives the file's path."""

    def save(content):
        path = tmp_path / f"commands-{next(_numbers)}.jsonl"
        path.write_bytes(content if isinstance(content, bytes) else jsonl(content).encode())
        return path

    return save
