import pytest

from tests.domain.pit import Pit


@pytest.fixture
def allocation():
    """A test chooses another by parametrizing this name."""
    return "time"


@pytest.fixture
def pit(allocation):
    """Tuesday 2007-06-12, with XXZ07 listed. Whatever a test leaves behind must survive a restart."""
    pit = Pit(market_data=True)
    pit.define("XXZ07", tick="0.25", allocation=allocation)
    yield pit
    pit.restart()
