"""FIX sends a lost message or a cancel on disconnect again, so one that makes a rule raise comes back."""

import pytest

from domain.exchange import ROUTES
from domain.matching.commands import CancelOrder
from domain.risk.commands import MassCancel, mass_cancel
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


@pytest.mark.parametrize("restart", [False, True], ids=["running", "starting"])
async def test_a_cancel_on_disconnect_that_raises_is_given_up_for_that_member_alone(
    venue, monkeypatch, restart
):
    def faulty(market, command):
        return 1 / 0 if command.member == "A" else mass_cancel(market, command)

    sessions = {name: await venue.log_on(name, header="57=CANCEL_ON_DISCONNECT") for name in "AB"}
    for name, session in sessions.items():
        await session.ask(order(name, "buy", 1, "100"), "35=8|150=0")
    monkeypatch.setitem(ROUTES, MassCancel, faulty)
    await venue.sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'")
    if restart:
        await venue.until(lambda: venue.service.state == "recovering")
        await venue.stop()
        await venue.start()
    await venue.until(lambda: venue.service.turns == (1 if restart else 2))
    live = await venue.service.writer.query(lambda market: [market.open_orders(name) for name in "AB"])
    assert live == [1, 0]
