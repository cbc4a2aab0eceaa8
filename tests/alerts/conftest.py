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


@pytest.fixture
def curve():
    """Two months with implied orders and blocks. Orders go to their spread unless they name a month."""
    pit = Watched()
    terms = {"tick": "1", "allocation": "time", "implied": True, "block_minimum": 10}
    pit.must("define_product", product="II", terms=terms)
    for name, settlement in (("IIZ07", "100"), ("IIH08", "100"), ("IIZ07-IIH08", None)):
        pit.list(name, settlement)
    return pit
