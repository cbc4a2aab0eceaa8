"""A FIX client sends a lost message again by itself, so one that makes a rule raise always comes back."""

from domain.exchange import ROUTES
from domain.matching.commands import CancelOrder
from tests.fix.peer import cancel, order


async def test_the_second_time_it_is_refused_and_trading_goes_on(venue, monkeypatch):
    monkeypatch.setitem(ROUTES, CancelOrder, lambda *_: 1 / 0)
    a = await venue.log_on("A")
    await a.ask(order("first", "buy", 1, "100"), "35=8|150=0")
    a.send(cancel("first", "poison"))
    await venue.until(lambda: venue.service.turns == 2)
    a = await venue.log_on("A", reset=True)
    assert "has met a fault in Limitup" in (await a.ask(cancel("first", "poison"), "35=9"))[58]
    await a.ask(order("second", "buy", 1, "100"), "35=8|150=0")
    assert venue.service.turns == 2
