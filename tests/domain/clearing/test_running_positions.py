"""Running positions give what edition 1's walk through the tape gives."""

from itertools import groupby
from random import Random

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.matching import tape
from tests.domain.clearing.week import commands, open_desk
from tests.domain.pit import Pit


def week(seed):
    desk = open_desk()
    for command in commands(seed, desk):
        desk.send(command)
    desk.restart()
    return desk.events


def short_sales(seed):
    """Three days of sales, buying back, busts and exercise among a few accounts in one option."""
    random, pit, option = Random(seed), Pit(), "OZCZ07 C400"
    pit.list("ZCZ07", "400")
    pit.list(option, "10")
    for day in (12, 13, 14):
        pit.clock(f"2007-06-{day} 10:00")
        for n in range(40):
            buyer, seller = (
                {"member": random.choice("ABC"), "account": random.choice("xy")} for _ in range(2)
            )
            quantity = random.randint(1, 4)
            pit.sell(f"s{n}", quantity, "10", **seller)
            pit.buy(f"b{n}", quantity, "10", **buyer)
            if random.random() < 0.2:
                wrong = pit.market.registers.last_trade_id - random.randrange(8)
                pit.send("decide_error_trade", trade_id=wrong, outcome="bust", reason="A slip")
            if random.random() < 0.2:
                pit.send("exercise_option", instrument=option, quantity=quantity, **buyer)
    pit.clock("18:00")
    pit.restart()
    assert pit.events.of("option_assigned")
    return pit.events


def essence(events):
    """The order of accounts can differ after a bust, and so can the places where a holder's lots divide."""
    kept = []
    for event in events:
        event = dict(event)
        for field in {"accounts", "positions"} & event.keys():
            event[field] = sorted(map(str, event[field]))
        runs = groupby(
            event.pop("shorts", ()), key=lambda lot: (lot["member"], lot["account"], lot["capacity"])
        )
        kept.append((event, [(holder, sum(lot["quantity"] for lot in run)) for holder, run in runs]))
    return kept


@pytest.mark.parametrize("flow", [week, short_sales])
@pytest.mark.parametrize("seed", range(5))
def test_the_two_ways_of_clearing_agree(monkeypatch, flow, seed):
    monkeypatch.setattr(tape, "PAGE", 4)
    running = flow(seed)
    monkeypatch.setitem(EDITIONS, LATEST, replace(EDITIONS[LATEST], clears_running_positions=False))
    assert essence(running) == essence(flow(seed))


def test_the_days_end_and_a_notice_unpack_no_more_of_a_long_tape_than_of_a_short_one(monkeypatch):
    monkeypatch.setattr(tape, "PAGE", 4)

    def pages_unpacked(trades):
        pit, unpacked, unpack = Pit(), [], tape._unpack
        pit.list("ZCZ07", "400")
        pit.list("OZCZ07 C400", "10")
        pit.must("set_risk_limits", member="A", position_limit=10_000)
        pit.sell("s", trades, "10", display_quantity=1)
        pit.buy("b", trades, "10")
        with monkeypatch.context() as patch:
            patch.setattr(tape, "_unpack", lambda packed: unpacked.append(packed) or unpack(packed))
            pit.must("exercise_option", member="A", instrument=pit.instrument, quantity=1)
            pit.buy("checked", 1, "9")
            assert pit.clock("18:00").of("option_exercised", "quantity") == [1]
        return len(unpacked)

    assert pages_unpacked(400) == pages_unpacked(40) > 0
