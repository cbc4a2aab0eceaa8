import itertools
from contextlib import ExitStack, contextmanager

import psycopg
import pytest

pytest.register_assert_rewrite("tests.support.live")

from tests.support.live import LISTING, Running, Spawned  # noqa: E402


@pytest.fixture
def start(database):
    """Starts a server on this test's log, inside this process."""
    with ExitStack() as stack:

        def start(**settings):
            server = Running(database, **settings)
            stack.callback(server.stop)
            return server

        yield start


@pytest.fixture
def server(start):
    """With XXZ07 listed, and the members A and B."""
    server = start()
    server.operator.must(LISTING)
    return server


@pytest.fixture(scope="module")
def shared(new_database):
    """The same, for tests that leave it as they found it."""
    server = Running(new_database())
    server.operator.must(LISTING)
    yield server
    server.stop()


@pytest.fixture
def spawn(limitup, tmp_path):
    """Starts `limitup serve`."""
    numbers = itertools.count()
    with ExitStack() as stack:

        def spawn(database, *options, data=None):
            where = ["--data", data] if data else [database]
            server = Spawned(limitup, tmp_path / f"serve-{next(numbers)}.log", database, *where, *options)
            stack.callback(server.hang_up)
            return server

        yield spawn


@pytest.fixture
def held_commits(database):
    """While this is entered, the writer's commits wait. It gives a test of whether one is waiting."""

    @contextmanager
    def hold():
        table = f"{database.schema}.limitup_events"
        with psycopg.connect(database.dsn) as connection:
            connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
            waiting = f"SELECT 1 FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted"
            yield lambda: bool(connection.execute(waiting).fetchone())

    return hold
