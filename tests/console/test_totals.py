import asyncio

import pytest

from domain.clearing.fills import all_holdings_now
from domain.exchange import Exchange
from infrastructure.rulebooks.loader import load_rulebook
from services.audit.positions import lines_for, positions_now
from services.decisions import Decision
from services.feeding import new_exchange
from services.live.totals import Totals
from tests.support.everything import FLOW
from tests.support.flow import INSTRUMENT, SETUP, flow, order, parsed


class Pit:
    """An exchange with its totals, in place of a floor."""

    def __init__(self, at):
        self.exchange, self.totals = Exchange(), Totals()
        self.market = self.exchange.market
        self.handle(new_exchange(load_rulebook("cbot"), at, "test"))

    def handle(self, command):
        messages = self.exchange.handle(command)
        self.totals.notice(self.market, [Decision(command, messages)])
        return {type(message).__name__ for message in messages}

    async def query(self, look):
        return look(self.market)


def with_a_spread_and_corrections():
    commands, spread = flow(150), {"instrument": "XXZ07-XXH08"}
    decide = {"type": "decide_error_trade", "reason": "an error"}
    commands[60:60] = [
        {"type": "list_contract", "instrument": "XXH08", "settlement": "100"},
        {"type": "list_contract"} | spread,
        *(order(f"spread-{side}", side, 3, "1", **spread) for side in ("buy", "sell")),
        decide | {"trade_id": 1, "outcome": "bust"},
        decide | {"trade_id": 2, "outcome": "adjust", "price": "90"},
    ]
    return commands


@pytest.mark.parametrize(
    ("commands", "every", "among"),
    [(with_a_spread_and_corrections(), 4, "OrderAmended"), (FLOW, 1, "OptionAssigned")],
    ids=["spreads", "late expiries"],
)
def test_running_totals_are_those_counted_afresh(monkeypatch, commands, every, among):
    monkeypatch.setattr("services.live.totals.AT_ONCE", 2)
    commands = parsed(commands)
    pit, seen = Pit(commands[0].at), set()
    market, totals = pit.market, pit.totals
    for number, command in enumerate(commands):
        seen |= pit.handle(command)
        if number % every:
            continue
        assert list(lines_for(market, totals.holdings(market))) == list(positions_now(market))
        for name, book in market.books.items():
            assert totals.volumes(market)[name] == sum(trade.quantity for trade in book.day.standing())
            for member in market.venue.members:
                own = [each for each in book.day.tape if member in (each.buyer.member, each.seller.member)]
                assert totals.own_tape(market, member, name) == own
    assert {"TradeBusted", "TradeAdjusted", "TradeDateBegan", among} <= seen
    assert all_holdings_now(market)


async def test_matching_goes_on_while_a_long_day_is_added_up_and_a_member_cannot_restart_it(monkeypatch):
    monkeypatch.setattr("services.live.totals.AT_ONCE", 5)
    orders = [order(f"{side}{number}", side, 1, "100") for number in range(100) for side in ("buy", "sell")]
    *commands, mass_cancel = parsed([*SETUP, *orders, {"type": "mass_cancel", "member": "A"}])
    pit = Pit(commands[0].at)
    for command in commands:
        pit.handle(command)
    adding, turns = asyncio.create_task(pit.totals.catch_up(pit)), 0
    while not adding.done() and turns < 100:
        assert "MassCancelled" in pit.handle(mass_cancel)
        turns += 1
        await asyncio.sleep(0)
    assert turns == 100 // 5
    assert pit.totals.volumes(pit.market) == {INSTRUMENT: 100}
