import pytest

from tests.domain.money.venue import Venue


@pytest.fixture
def open_venue():
    """Whatever a test leaves behind must survive a restart, and add up."""
    venues = []

    def opened(**terms):
        venues.append(Venue(**terms))
        return venues[-1]

    yield opened
    for venue in venues:
        venue.check_books()
        venue.restart()


@pytest.fixture
def venue(open_venue):
    return open_venue()
