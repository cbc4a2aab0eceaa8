import pytest

from tests.domain.pit import Pit


@pytest.fixture
def open_pit():
    """`open_pit("2007-06-12 10:00", ZCZ07="400")` lists those contracts, with those settlements.

    Whatever a test leaves behind must survive a restart.
    """
    pits = []

    def opened(at="2007-06-12 10:00", rulebook="cbot", market_data=False, **settlements):
        pits.append(pit := Pit(at, rulebook, market_data))
        for instrument, settlement in settlements.items():
            pit.list(instrument, settlement)
        return pit

    yield opened
    for pit in pits:
        pit.restart()
