import pytest

from tests.audit.logs import corn_week


@pytest.fixture(scope="session")
def played():
    return corn_week()


@pytest.fixture(scope="session")
def week(played, new_database):
    """Shared, so only for reading."""
    return played.stored_in(new_database())
