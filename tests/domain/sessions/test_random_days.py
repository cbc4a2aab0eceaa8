"""What must hold whatever members and staff do."""

from collections import Counter
from datetime import datetime, time
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from random import Random

import pytest

from tests.domain.pit import CHICAGO, Pit
from tests.domain.sessions.random_days import RandomDays

RUNS = [("cbot", seed) for seed in range(6)] + [("pbot", seed) for seed in range(4)]
COMMANDS = 700


class Auditor:
    """Works out ticks, limits and hours from the events alone, with none of the exchange's code."""

    def __init__(self):
        ticks = {"ZC": "0.25", "XC": "0.125", "OZC": "0.125", "YM": "1", "EU9": "0.0001"}
        self.ticks = {product: Decimal(tick) for product, tick in ticks.items()}
        self.limits = {"ZC": Decimal(20)}
        self.settlements, self.phases, self.halted = {}, {}, set()
        self.base, self.level = None, 1

    def follow(self, event):
        product = event.get("product")
        match event:
            case {"type": "contract_listed", "settlement": price} | {
                "type": "contract_settled",
                "price": price,
            }:
                self.settlements[event["instrument"]] = Decimal(price)
            case {"type": "terms_amended", "changes": {"tick": tick}}:
                self.ticks[product] = Decimal(tick)
            case {"type": "daily_limit_set"}:
                self.limits[product] = Decimal(event["limit"])
            case {"type": "circuit_breaker_base_set"}:
                self.base = Decimal(event["price"])
            case {"type": "circuit_breaker_widened" | "trade_date_began"}:
                self.level = event.get("level", 1)
            case {"type": "phase_changed"}:
                self.phases[product] = event["phase"]
            case {"type": "trading_halted" | "trading_resumed"}:
                self.halted ^= {product}
            case {"type": "trade" | "trade_adjusted"}:
                assert event["type"] != "trade" or self.is_open(event["instrument"]), event
                for part in [event, *event.get("legs", [])]:
                    self._check(part["instrument"], Decimal(part["price"]), event)

    def is_open(self, instrument):
        return self.phases[_product(instrument)] == "open" and _product(instrument) not in self.halted

    def _check(self, instrument, price, event):
        product = _product(instrument)
        assert price % self.ticks[product] == 0, event
        if "-" in instrument:  # a spread is held by its legs
            return
        move = price - self.settlements[instrument]
        if product == "YM":
            fifties = (self.base or self.settlements[instrument]) * self.level / 500
            limit = fifties.to_integral(ROUND_HALF_UP) * 50
            by_day = time(8, 30) <= datetime.fromisoformat(event["at"]).astimezone(CHICAGO).time() < time(18)
            assert move >= -limit, event
            assert by_day or move <= limit, event
        elif limit := self.limits.get("EU9" if product == "EU9" else "ZC"):
            assert abs(move) <= limit, event


def _product(instrument):
    return instrument.split()[0].split("-")[0][:-3]


@cache
def played(rulebook, seed):
    """The commands, the events, and after each command the books that were crossed."""
    days = RandomDays(rulebook, seed)
    pit, commands, crossed = Pit(days.start, rulebook, market_data=True), list(days.listings()), {}
    for command in commands:
        pit.must(command)
    for _ in range(COMMANDS):
        commands.append(days.next_command(pit.market))
        pit.send(commands[-1])
        crossed[len(pit.events)] = [name for name, book in pit.market.books.items() if book.is_crossed]
    return commands, pit.events, crossed


@pytest.mark.parametrize(("rulebook", "seed"), RUNS)
def test_trades_are_on_tick_and_within_limits_and_an_open_book_is_never_crossed(rulebook, seed):
    _, events, crossed = played(rulebook, seed)
    auditor = Auditor()
    for count, event in enumerate(events, 1):
        auditor.follow(event)
        assert not any(map(auditor.is_open, crossed.get(count, []))), event


@pytest.mark.parametrize(("rulebook", "seed"), RUNS)
def test_restarting_anywhere_changes_no_event(rulebook, seed):
    commands, events, _ = played(rulebook, seed)
    random, pit = Random(seed), Pit(RandomDays(rulebook, seed).start, rulebook, market_data=True)
    for command in commands:
        pit.send(command)
        if random.random() < 0.025:
            pit.restart(random.choice(["snapshot", "events"]))
    assert pit.events == events


def test_the_runs_reach_what_they_are_meant_to():
    events = [event for run in RUNS for event in played(*run)[1]]
    seen = Counter(event["type"] for event in events)
    seen.update(event["reason"] for event in events if event["type"] == "order_cancelled")
    wanted = ["trade_busted", "trade_adjusted", "auction_held", "stop_triggered", "circuit_breaker_widened"]
    assert [kind for kind in [*wanted, "off_tick", "outside_daily_limit"] if seen[kind] < 3] == []
    assert seen["trade"] > 400
    assert seen["trade_date_began"] > 4 * len(RUNS)
