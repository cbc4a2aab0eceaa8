import pytest

pytest.register_assert_rewrite("tests.alerts.watching")

from tests.alerts.watching import Watched  # noqa: E402


@pytest.fixture
def pit():
    """XXZ07 is open all day, and settles on the minute before 18:00."""
    pit = Watched()
    pit.must("define_product", product="XX", terms={"tick": "1", "allocation": "time", "point_value": "$10"})
    pit.list("XXZ07", "100")
    return pit
