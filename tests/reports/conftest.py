import pytest

from tests.reports.logs import WEEK, Stored


@pytest.fixture(scope="session")
def week(new_database):
    """The example. It is shared, so no test may add to it."""
    return Stored(new_database()).run(*WEEK)


@pytest.fixture
def log(database):
    return Stored(database)
